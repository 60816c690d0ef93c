namespace DerMarket.Core.Optimization;

/// <summary>Keeps values at or below a variable, by rows that enter once they are broken.</summary>
internal sealed class LazyUpperBounds : IRowColumnGenerator
{
    private readonly LinearModel _model;
    private readonly Variable _bound;
    private readonly List<LinearExpression> _waiting = [];

    public LazyUpperBounds(LinearModel model, Variable bound)
    {
        _model = model;
        _bound = bound;
        model.AddGenerator(this);
    }

    public void Add(LinearExpression value) => _waiting.Add(value);

    public int Generate(LpSolution solution)
    {
        var broken = _waiting.FindAll(IsBroken);
        broken.ForEach(value => _model.AddAtMost(value, _bound));
        return _waiting.RemoveAll(IsBroken);

        bool IsBroken(LinearExpression value) => solution[value] > (solution[_bound] * (1 + 1e-6)) + 1e-9;
    }
}
