namespace DerMarket.Core.Optimization;

/// <summary>The time that all solves of a model may take together, as the solver counts it.</summary>
internal sealed class TimeLimit(double seconds)
{
    private bool _isLifted;

    public double SecondsLeft => _isLifted ? double.PositiveInfinity : Math.Max(0, seconds - SecondsSpent);

    public bool HasStruck => SecondsSpent >= seconds;

    private double SecondsSpent { get; set; }

    public void Spend(double taken) => SecondsSpent += taken;

    /// <summary>Does work that must end, however long it takes. Its time still counts.</summary>
    public T LiftedFor<T>(Func<T> work)
    {
        var wasLifted = _isLifted;
        _isLifted = true;
        try
        {
            return work();
        }
        finally
        {
            _isLifted = wasLifted;
        }
    }
}
