namespace DerMarket.Grid.Results;

/// <summary>How contingency reserve covers the loss of a unit, by period.</summary>
/// <param name="LossMw">The greatest loss that it is to cover.</param>
/// <param name="LackMw">What could not be bought, for the worst loss of a schedule.</param>
/// <param name="DeployedLackMw">The same on the worst of the days that were sized on, with its deployment.</param>
/// <param name="MarginalPrice">What one more MW would have saved in an hour.</param>
internal sealed record UnitLossSummary(
    double[] LossMw,
    double[] LackMw,
    double[] DeployedLackMw,
    double[] MarginalPrice
)
{
    /// <param name="periodsBefore">Those of the day that come before these.</param>
    public string[] Warnings(int periodsBefore = 0)
    {
        var (periods, worst) = (LackMw.Count(mw => mw > 0), Array.IndexOf(LackMw, LackMw.Max()));
        return periods == 0
            ? []
            :
            [
                $"Contingency reserve falls short in {periods} of {LackMw.Length} periods, "
                    + $"by up to {LackMw[worst]:G4} MW in period {periodsBefore + worst + 1}. "
                    + "The loss of a unit may then shed load.",
            ];
    }
}
