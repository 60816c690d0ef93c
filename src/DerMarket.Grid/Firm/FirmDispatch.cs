using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Core.Optimization;
using DerMarket.Core.Sets;
using DerMarket.Core.Stores;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;
using DerMarket.Grid.Scenarios;

namespace DerMarket.Grid.Firm;

/// <summary>
/// The final dispatch of a firm market: it sweeps the opening and the negotiated sets, and keeps the cheaper.
/// </summary>
internal static class FirmDispatch
{
    /// <param name="placements">Each a candidate, with a placement for every VPP.</param>
    /// <exception cref="InfeasibleException">No schedule balances the forecast.</exception>
    public static ClearingResult Solve(
        MarketDay day,
        VppOfferHistory[] vpps,
        SetPlacement[][] placements,
        CancellationToken cancellation
    )
    {
        var planMw = PlanSchedule(day, vpps.Select(vpp => (vpp.Vpp, vpp.BaselineMw)), cancellation);
        var samples = DaySampler.ForSizing(day);
        var typical = SampleDay.Of(day.Forecast, day.Forecast.Scenarios);
        var results = new ClearingResult[placements.Length];
        ParallelRunner.For(placements.Length, c =>
        {
            results[c] = PrequalifiedLimits.Keep(vpps, placements[c], Sweep);
        });
        return results.MinBy(result => result.Cost.Total)!;

        ClearingResult Sweep(SetPlacement[] candidate)
        {
            var sets = vpps.Zip(candidate, (vpp, placement) => PublishedSet(vpp, placement, day.Horizon)).ToArray();
            var operated = vpps.Zip(sets, (vpp, set) =>
                new OperatedVpp(vpp.Vpp, vpp.BaselineMw, StoreSet.Of(set, day.Horizon.PeriodHours))
            );
            return new ForwardSweep(new PowerSystem(day, [.. operated]), planMw)
                .Run(samples, typical, cancellation)
                .ToResult(sets);
        }
    }

    /// <summary>The cheapest schedule for the forecast alone, by row of mpc.gen and period.</summary>
    /// <exception cref="InfeasibleException">There is none.</exception>
    public static Dictionary<int, double[]> PlanSchedule(
        MarketDay day,
        IEnumerable<(Vpp Vpp, double[] BaselineMw)> vpps,
        CancellationToken cancellation
    )
    {
        var baselines = vpps.Select(vpp => new DispatchParticipant(vpp.Vpp, vpp.BaselineMw, IsFlexible: false));
        using var dispatch = new StochasticDispatch(DispatchProblem.Of(day, baselines, scenarios: []));
        var solution = dispatch.Model.Solve(cancellation);
        return dispatch.Units.ToDictionary(block => block.Unit.Row, block => solution[block.ScheduleMw]);
    }

    /// <summary>
    /// Beside its stores, a VPP publishes its largest virtual battery, for readers that know no stores.
    /// </summary>
    private static AggregateSet PublishedSet(VppOfferHistory vpp, SetPlacement placement, Horizon horizon) =>
        vpp.Offers is { Stores: { } stores } offers
            ? vpp.BatteryAt(offers.Certified[0], horizon) with
            {
                Stores = stores,
                StorePlacement = placement,
            }
            : vpp.BatteryAt(placement, horizon);
}
