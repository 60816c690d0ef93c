using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;
using DerMarket.Grid.Settlement;

namespace DerMarket.Grid.Operation;

/// <summary>
/// Dispatches a published day on the ranges that the agents report, and finds what each has withheld.
/// </summary>
/// <param name="isFirm">Whether the published sets promise a range.</param>
internal sealed class DeliveryDispatcher(PowerSystem system, DayAwards awards, bool isFirm)
{
    /// <summary>The share of a VPP's size by which an agent in another language may round its range.</summary>
    private const double Rounding = 1e-7;

    private readonly Lazy<RealTimeDispatcher>[] _periods = Array.ConvertAll(
        awards.Periods,
        period => new Lazy<RealTimeDispatcher>(() => new(system, period))
    );

    public PowerSystem System => system;

    public DayAwards Awards => awards;

    public static DeliveryDispatcher Of(MarketDay day, PublishedAwards published)
    {
        var system = new PowerSystem(
            DayCommitment.Apply(day, published.Generators),
            OperatedSets.Of(published, day, storesOf: _ => null)
        );
        return new DeliveryDispatcher(system, DayAwards.Of(system, published), published.IsFirm);
    }

    /// <summary>If the solver fails, it dispatches by merit order, and says so.</summary>
    /// <param name="readiness">In the order of the system's VPPs.</param>
    /// <param name="standbys">The units that it may choose. Default: those that come within the period.</param>
    public DeliveredPeriod Dispatch(
        SystemState state,
        Estimate actuals,
        VppReadiness[] readiness,
        StandbyUnit[]? standbys = null
    )
    {
        try
        {
            return DispatchBy(_periods[state.Period].Value);
        }
        catch (SolverException error)
        {
            var dispatcher = new RealTimeDispatcher(system, awards.Periods[state.Period]) { IgnoresLines = true };
            return DispatchBy(dispatcher) with
            {
                SolverFailure = error is InfeasibleException ? "no dispatch keeps the lines' limits" : error.Message,
            };
        }

        DeliveredPeriod DispatchBy(RealTimeDispatcher dispatcher) =>
            Dispatch(state, actuals, readiness, ranged => dispatcher.Dispatch(ranged, actuals, standbys));
    }

    /// <summary>The period without a dispatch: everybody as near to their schedule or baseline as they can.</summary>
    public DeliveredPeriod Fallback(SystemState state)
    {
        var period = awards.Periods[state.Period];
        var reviewer = new RangeReviewer(period, state, isFirm);
        var injectionsMw = system.ByProvider(
            unit => state.RangeOf(unit).Nearest(period.ScheduledMw(unit)),
            vpp => -FallbackMw(state, vpp)
        );
        return new DeliveredPeriod(
            Array.ConvertAll(system.OrderedSeries, series => series.Mw[state.Period]),
            new PeriodDispatch(injectionsMw, []),
            Array.ConvertAll(system.Vpps, vpp => new VppCall(FallbackMw(state, vpp), Range: null, WithheldMw: 0)
            {
                Review = reviewer.Review(vpp, PublishedRange(state, vpp), PublishedRange(state, vpp)),
            })
        )
        {
            WasCalledLate = true,
        };
    }

    /// <summary>A VPP's baseline or, if earlier calls have put that out of its reach, the nearest power.</summary>
    public double FallbackMw(SystemState state, VppProvider vpp) =>
        isFirm ? PublishedRange(state, vpp).Nearest(vpp.BaselineMw[state.Period]) : vpp.BaselineMw[state.Period];

    /// <summary>A range wholly beyond the VPP's prequalified limit counts as the nearest power within it.</summary>
    private static PowerRange PublishedRange(SystemState state, VppProvider vpp) =>
        state.ConsumptionRangeOf(vpp).Within(vpp.LimitIn(state.Period));

    /// <summary>The range of a VPP's set, or the reported one if that has all of it or is excused.</summary>
    private static PowerRange PromisedRange(PowerRange published, VppReadiness vpp)
    {
        if (vpp.Range is not { } range)
        {
            return published;
        }

        var (leastMw, mostMw) = published;
        var roundingMw = Rounding * Math.Max(Math.Abs(leastMw), Math.Abs(mostMw));
        var coversPublished = Math.Max(range.DistanceTo(leastMw), range.DistanceTo(mostMw)) <= roundingMw;
        return coversPublished || vpp.IsExcused ? range : published;
    }

    private DeliveredPeriod Dispatch(
        SystemState state,
        Estimate actuals,
        VppReadiness[] reported,
        Func<SystemState, PeriodDispatch> dispatchFrom
    )
    {
        var (vpps, t) = (system.Vpps, state.Period);
        var readiness = Series.Of(vpps.Length, v => reported[v].Within(vpps[v].LimitIn(t)));
        var promised = Series.Of(vpps.Length, v => PromisedRange(PublishedRange(state, vpps[v]), readiness[v]));
        var givenRanges = Series.Of(vpps.Length, v => readiness[v].GivenRange(vpps[v].BaselineMw[t]));
        var given = DispatchWithin(givenRanges);

        // The counterfactual: the same period, had every VPP given the range that it owes.
        var owedRanges = Series.Of(vpps.Length, v => CanWithhold(readiness[v]) ? promised[v] : givenRanges[v]);
        var owed = owedRanges.SequenceEqual(givenRanges) ? given : DispatchWithin(owedRanges);
        var reviewer = new RangeReviewer(awards.Periods[t], state, isFirm);
        var calls = Series.Of(vpps.Length, CallOf);
        if (system.Day.Market.Settlement.HasDamages && owed != given)
        {
            int[] liable =
            [
                .. Enumerable.Range(0, vpps.Length).Where(v => CanWithhold(readiness[v]) && calls[v].WithheldMw > 0),
            ];
            calls = new Damages(system, awards.Periods[t], actuals, given, owed).AddTo(calls, liable);
        }

        return new DeliveredPeriod(actuals.SeriesMw, given.Dispatch, calls);

        RangedDispatch DispatchWithin(PowerRange[] ranges)
        {
            var ranged = state.WithConsumptionRanges(vpps.Zip(ranges));
            return new RangedDispatch(ranged, dispatchFrom(ranged));
        }

        VppCall CallOf(int v)
        {
            var (vpp, own) = (vpps[v], readiness[v]);
            var withheldMw =
                owedRanges[v] == givenRanges[v] ? 0 : givenRanges[v].DistanceTo(owed.Dispatch.ConsumptionMw(vpp));
            var call = own.Held ?? new VppCall(given.Dispatch.ConsumptionMw(vpp), reported[v].Range, withheldMw);
            return call with { Review = call.Review ?? reviewer.Review(vpp, promised[v], own.Range, call.PowerMw) };
        }
    }

    /// <summary>Only a firm set promises a range, so under another method only silence withholds.</summary>
    private bool CanWithhold(VppReadiness vpp) =>
        vpp is { TakesActivations: true, Held: null } && (isFirm || vpp.Range is null);
}
