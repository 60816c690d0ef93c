using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Core.Sets;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Refinement;

/// <summary>
/// The outer dispatch in longer periods. The means of any feasible dispatch are feasible for it and cost no more, since
/// all costs are convex. So its total is a true lower bound, but one that sees nothing within the hour.
/// </summary>
/// <param name="ProfilesMw">By VPP and scenario, in the market's own periods.</param>
internal sealed record HourlyOuterDispatch(double Total, double[][][] ProfilesMw)
{
    /// <param name="start">It has the batteries of the VPPs that do not refine.</param>
    /// <returns>Null if the envelopes allow no dispatch.</returns>
    public static HourlyOuterDispatch? Solve(
        MarketDay day,
        IReadOnlyList<VppOfferHistory> histories,
        ClearingResult start,
        CancellationToken cancellation
    )
    {
        var coarse = CoarsePeriods.For(day);
        var step = coarse.Step;
        using var dispatch = coarse.Dispatch(day, day.Forecast.Scenarios, VppOfferHistory.Participants(histories));
        var hours = dispatch.Horizon.PeriodHours;
        foreach (var (v, history) in histories.Index())
        {
            if (history.Offers?.Envelope is { } envelope)
            {
                _ = new OuterApproximation(
                    dispatch.Model,
                    dispatch.Vpps[v],
                    new IntervalEnergyBounds(Aligned(envelope.LeastMwh), Aligned(envelope.MostMwh)),
                    hours
                );
            }
            else if (history.Offers is not null && start.Vpps[v].Set is { } set)
            {
                var battery = set with
                {
                    MinPowerMw = set.MinPowerMw.Means(step),
                    MaxPowerMw = set.MaxPowerMw.Means(step),
                    MinEnergyMwh = Ends(set.MinEnergyMwh),
                    MaxEnergyMwh = Ends(set.MaxEnergyMwh),
                };
                _ = new InnerApproximation(dispatch.Model, dispatch.Vpps[v], battery, hours);
            }
        }

        try
        {
            var solution = dispatch.Model.Solve(cancellation);
            return new HourlyOuterDispatch(
                solution.Objective,
                [
                    .. dispatch.Vpps.Zip(histories, (vpp, history) =>
                        vpp
                            .DeviationMw.Select(mw =>
                                history.BaselineMw.Plus([
                                    .. solution[mw].SelectMany(mean => Enumerable.Repeat(mean, step)),
                                ])
                            )
                            .ToArray()
                    ),
                ]
            );
        }
        catch (InfeasibleException)
        {
            return null;
        }

        double[] Ends(double[] values) => [.. values.Chunk(step).Select(chunk => chunk[^1])];

        double[][] Aligned(double[][] intervals) => [.. intervals.Chunk(step).Select(chunk => Ends(chunk[0]))];
    }
}
