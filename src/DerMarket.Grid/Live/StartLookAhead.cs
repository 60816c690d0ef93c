using DerMarket.Core.Optimization;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Live;

/// <summary>
/// A start takes time, so a unit is ordered, or kept on, before load has to be shed. It is if the present moment, or
/// the start of the next period, would shed with a little more load than is estimated.
/// </summary>
internal sealed class StartLookAhead(DeliveryDispatcher periods, Func<UnitProvider, double> waitMinutes)
{
    /// <summary>
    /// By about this share of the load, an estimate may grow while a quick unit starts. The margin is never more than
    /// the day's largest award, so a day without uncertainty has none.
    /// </summary>
    private const double MarginShare = 0.02;

    private PowerSystem System => periods.System;

    /// <summary>Whether a moment would shed, with the units that run or are on their way.</summary>
    public bool IsShort(SystemState state, Estimate estimate)
    {
        var coming = StandbyUnit
            .All(System, state)
            .Where(unit => state.Of(unit.Provider) is not { IsOn: false, Order: StartOrder.None });
        return Dispatch(state, estimate, [.. coming]) is { UnservedMw: > 0 };
    }

    /// <summary>The quick units that a moment would need beyond those.</summary>
    public UnitProvider[] NeededIn(SystemState state, Estimate estimate) =>
        IsShort(state, estimate)
            ? Array.FindAll(
                new StartOrders(System, state, waitMinutes, standbys => Dispatch(state, estimate, standbys)).Soonest(),
                unit => unit.StartMinutes <= UnitProvider.QuickMinutes
            )
            : [];

    /// <returns>Null if the solver fails. The dispatch itself reports that, if it comes to it.</returns>
    private PeriodDispatch? Dispatch(SystemState state, Estimate estimate, StandbyUnit[] standbys)
    {
        try
        {
            var dispatcher = new RealTimeDispatcher(System, periods.Awards.Periods[state.Period]);
            return dispatcher.Dispatch(state, WithMargin(estimate), standbys);
        }
        catch (SolverException)
        {
            return null;
        }
    }

    private Estimate WithMargin(Estimate estimate)
    {
        var series = System
            .OrderedSeries.Zip(estimate.SeriesMw, (one, mw) => (IsLoad: one.Kind == SeriesKind.Load && mw > 0, Mw: mw))
            .ToArray();
        var loadMw = series.Sum(one => one.IsLoad ? one.Mw : 0);
        var awardedMw = periods.Awards.Periods.Max(period => period.Of(Product.Up).Sum(award => award.Mw));
        return new Estimate(
            Array.ConvertAll(series, one =>
                one.IsLoad ? one.Mw * (1 + Math.Min(MarginShare, awardedMw / loadMw)) : one.Mw
            )
        );
    }
}
