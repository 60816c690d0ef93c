namespace DerMarket.Core.Optimization;

/// <summary>Keeps variables at or below another variable, by rows that enter once they are broken.</summary>
internal sealed class LazyUpperBounds : IRowColumnGenerator
{
    private readonly LinearModel _model;
    private readonly Variable _bound;
    private readonly List<Variable> _waiting = [];

    public LazyUpperBounds(LinearModel model, Variable bound)
    {
        _model = model;
        _bound = bound;
        model.AddGenerator(this);
    }

    public void Add(Variable variable) => _waiting.Add(variable);

    public int Generate(LpSolution solution)
    {
        var broken = _waiting.FindAll(IsBroken);
        broken.ForEach(variable => _model.AddAtMost(variable, _bound));
        return _waiting.RemoveAll(IsBroken);

        bool IsBroken(Variable variable) => solution[variable] > (solution[_bound] * (1 + 1e-6)) + 1e-9;
    }
}
