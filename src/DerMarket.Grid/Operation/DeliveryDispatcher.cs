using DerMarket.Core;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Operation;

/// <summary>A VPP as the operator finds it at the start of a period. Its JSON is part of the stored format.</summary>
/// <param name="Range">What it can draw. Null if its agent is silent, or takes no activations.</param>
internal sealed record VppReadiness(bool TakesActivations, PowerRange? Range);

/// <summary>
/// Dispatches a published day on the ranges that the agents report, and finds what each has withheld.
/// </summary>
internal sealed class DeliveryDispatcher
{
    /// <summary>The share of a VPP's size by which an agent in another language may round its range.</summary>
    private const double Rounding = 1e-7;

    private readonly DayAwards _awards;
    private readonly bool _isFirm;

    public DeliveryDispatcher(MarketDay day, PublishedAwards published)
    {
        System = new PowerSystem(
            DayCommitment.Apply(day, published.Generators),
            OperatedSets.Of(published, day, storesOf: _ => null)
        );
        _awards = DayAwards.Of(System, published);
        _isFirm = published.IsFirm;
    }

    public PowerSystem System { get; }

    /// <param name="readiness">In the order of the system's VPPs.</param>
    public DeliveredPeriod Dispatch(SystemState state, Estimate actuals, VppReadiness[] readiness)
    {
        var vpps = System.Vpps;
        var dispatcher = new RealTimeDispatcher(System, _awards.Periods[state.Period]);
        var given = Series.Of(vpps.Length, v => readiness[v].Range ?? PowerRange.At(vpps[v].BaselineMw[state.Period]));
        var dispatch = DispatchWithin(given);

        // The counterfactual: the same period, had every VPP given the range that it owes.
        var owed = Series.Of(vpps.Length, v =>
            readiness[v].TakesActivations ? OwedRange(state.ConsumptionRangeOf(vpps[v]), readiness[v].Range) : given[v]
        );
        var wanted = owed.SequenceEqual(given) ? dispatch : DispatchWithin(owed);
        var calls = Series.Of(vpps.Length, v => new VppCall(
            dispatch.ConsumptionMw(vpps[v]),
            readiness[v].Range,
            owed[v] == given[v] ? 0 : given[v].DistanceTo(wanted.ConsumptionMw(vpps[v]))
        ));
        return new DeliveredPeriod(actuals.SeriesMw, dispatch, calls);

        PeriodDispatch DispatchWithin(PowerRange[] ranges) =>
            dispatcher.Dispatch(state.WithConsumptionRanges(vpps.Zip(ranges)), actuals);
    }

    /// <summary>
    /// A VPP owes the range of its published set, unless it has reported all of that. Only a firm set promises a range,
    /// so under another method any report will do.
    /// </summary>
    private PowerRange OwedRange(PowerRange published, PowerRange? reported)
    {
        if (reported is not { } range)
        {
            return published;
        }

        var (leastMw, mostMw) = published;
        var roundingMw = Rounding * Math.Max(Math.Abs(leastMw), Math.Abs(mostMw));
        var coversPublished = Math.Max(range.DistanceTo(leastMw), range.DistanceTo(mostMw)) <= roundingMw;
        return coversPublished || !_isFirm ? range : published;
    }
}
