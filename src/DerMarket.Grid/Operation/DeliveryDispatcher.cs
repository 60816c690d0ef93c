using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Operation;

/// <summary>A VPP as the operator finds it when it dispatches. Its JSON is part of the stored format.</summary>
/// <param name="Range">What it can draw. Null if its agent is silent, or takes no activations.</param>
internal sealed record VppReadiness(bool TakesActivations, PowerRange? Range)
{
    /// <summary>What it draws if it is not called. Default: its baseline.</summary>
    public double? UncalledMw { get; init; }

    /// <summary>A call that is fixed already, by hand or because its agent takes one call a period.</summary>
    public VppCall? Held { get; init; }

    /// <summary>Whether any range will do, because the operator no longer knows which calls it has followed.</summary>
    public bool IsExcused { get; init; }
}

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
            Dispatch(state, actuals, readiness, ranges =>
                dispatcher.Dispatch(state.WithConsumptionRanges(system.Vpps.Zip(ranges)), actuals, standbys)
            );
    }

    /// <summary>The period without a dispatch: everybody as near to their schedule or baseline as they can.</summary>
    public DeliveredPeriod Fallback(SystemState state)
    {
        var period = awards.Periods[state.Period];
        var injectionsMw = system.ByProvider(
            unit => state.RangeOf(unit).Nearest(period.ScheduledMw(unit)),
            vpp => -FallbackMw(state, vpp)
        );
        return new DeliveredPeriod(
            Array.ConvertAll(system.OrderedSeries, series => series.Mw[state.Period]),
            new PeriodDispatch(injectionsMw, []),
            Array.ConvertAll(system.Vpps, vpp => new VppCall(FallbackMw(state, vpp), Range: null, WithheldMw: 0))
        )
        {
            WasCalledLate = true,
        };
    }

    /// <summary>A VPP's baseline or, if earlier calls have put that out of its reach, the nearest power.</summary>
    public double FallbackMw(SystemState state, VppProvider vpp) =>
        isFirm ? state.ConsumptionRangeOf(vpp).Nearest(vpp.BaselineMw[state.Period]) : vpp.BaselineMw[state.Period];

    private DeliveredPeriod Dispatch(
        SystemState state,
        Estimate actuals,
        VppReadiness[] readiness,
        Func<PowerRange[], PeriodDispatch> dispatchWithin
    )
    {
        var vpps = system.Vpps;
        var given = Series.Of(vpps.Length, v =>
            readiness[v].Held is { } held
                ? PowerRange.At(held.PowerMw)
                : readiness[v].Range ?? PowerRange.At(readiness[v].UncalledMw ?? vpps[v].BaselineMw[state.Period])
        );
        var dispatch = dispatchWithin(given);

        // The counterfactual: the same period, had every VPP given the range that it owes.
        var owed = Series.Of(vpps.Length, v =>
            readiness[v] is { TakesActivations: true, Held: null }
                ? OwedRange(state.ConsumptionRangeOf(vpps[v]), readiness[v])
                : given[v]
        );
        var wanted = owed.SequenceEqual(given) ? dispatch : dispatchWithin(owed);
        var calls = Series.Of(vpps.Length, v =>
            readiness[v].Held
            ?? new VppCall(
                dispatch.ConsumptionMw(vpps[v]),
                readiness[v].Range,
                owed[v] == given[v] ? 0 : given[v].DistanceTo(wanted.ConsumptionMw(vpps[v]))
            )
        );
        return new DeliveredPeriod(actuals.SeriesMw, dispatch, calls);
    }

    /// <summary>
    /// A VPP owes the range of its published set, unless it has reported all of that. Only a firm set promises a range,
    /// so under another method any report will do.
    /// </summary>
    private PowerRange OwedRange(PowerRange published, VppReadiness vpp)
    {
        if (vpp.Range is not { } range)
        {
            return published;
        }

        var (leastMw, mostMw) = published;
        var roundingMw = Rounding * Math.Max(Math.Abs(leastMw), Math.Abs(mostMw));
        var coversPublished = Math.Max(range.DistanceTo(leastMw), range.DistanceTo(mostMw)) <= roundingMw;
        return coversPublished || !isFirm || vpp.IsExcused ? range : published;
    }
}
