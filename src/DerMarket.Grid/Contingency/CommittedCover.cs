using DerMarket.Core.Optimization;

namespace DerMarket.Grid.Contingency;

/// <summary>A unit's contingency reserve in one period of a commitment, in which it is not yet on or off.</summary>
/// <param name="RunningMw">What it sells while it runs, which is lost with it.</param>
internal sealed record CommittedReserve(
    LinearExpression OutputMw,
    LinearExpression RunningMw,
    LinearExpression StoppedMw
);

/// <summary>The first row of <see cref="IslandCover"/> in a commitment, so that units are there to sell.</summary>
internal static class CommittedCover
{
    /// <param name="vppsMw">What all VPPs sell.</param>
    public static void AddTo(
        LinearModel model,
        ContingencyRules rules,
        double hours,
        CommittedReserve[] units,
        LinearExpression vppsMw
    )
    {
        var (totalMw, lackMw) = (model.AddVariable(), model.AddVariable(cost: hours * rules.LackPrice));
        model.AddEqual(totalMw, LinearExpression.Sum(units.Select(unit => unit.RunningMw + unit.StoppedMw)) + vppsMw);
        foreach (var unit in units)
        {
            model.AddAtMost(rules.LossMw is { } mw ? mw : unit.OutputMw, totalMw - unit.RunningMw + lackMw);
        }
    }
}
