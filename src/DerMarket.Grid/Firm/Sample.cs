using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Firm;

/// <summary>One way that a period may turn out: the state in which it begins, and its load and renewables.</summary>
internal sealed class Sample(string name, double probability, SystemState state, Estimate estimate)
{
    public string Name => name;

    public double Probability => probability;

    public SystemState State => state;

    public Estimate Estimate => estimate;
}
