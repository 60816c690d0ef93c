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

    /// <summary>
    /// Whether a moment would shed, with the units that run and those on their way that no new order would overtake.
    /// </summary>
    public bool IsShort(SystemState state, Estimate estimate)
    {
        var standbys = StandbyUnit
            .All(System, state)
            .ToLookup(unit => state.Of(unit.Provider) is { IsOn: false, Order: StartOrder.None });
        var soonestMinutes = standbys[true].Min(unit => unit.Provider.StartMinutes) ?? double.PositiveInfinity;
        var coming = standbys[false].Where(unit => waitMinutes(unit.Provider) <= soonestMinutes);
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
            return dispatcher.Dispatch(state, WithMargin(estimate, state.Period), standbys);
        }
        catch (SolverException)
        {
            return null;
        }
    }

    private Estimate WithMargin(Estimate estimate, int period)
    {
        var series = System
            .OrderedSeries.Zip(estimate.SeriesMw, (one, mw) => (IsLoad: one.Kind == SeriesKind.Load && mw > 0, Mw: mw))
            .ToArray();
        var loadMw = series.Sum(one => one.IsLoad ? one.Mw : 0);
        var marginMw = Math.Min(MarginShare * loadMw, periods.Awards.Periods.Max(UpMw));

        // Running units have spent their room on a lost unit, so starts must win back the reserve for errors.
        var own = periods.Awards.Periods[period];
        marginMw = own.HasLostUnit ? Math.Max(marginMw, UpMw(own)) : marginMw;
        return new Estimate(Array.ConvertAll(series, one => one.IsLoad ? one.Mw * (1 + (marginMw / loadMw)) : one.Mw));

        static double UpMw(PeriodAwards awards) => awards.Of(Product.Up).Sum(award => award.Mw);
    }
}
