using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Live;

namespace DerMarket.Operator.Live;

/// <summary>What was measured less what was dispatched, as net load. The units' own controls cover it.</summary>
internal static class Regulation
{
    /// <param name="series">In the order of an estimate.</param>
    /// <param name="measuredMw">By the name of a series. Null if it was not measured.</param>
    public static double Mw(PowerSeries[] series, LiveDispatch dispatch, Func<string, double?> measuredMw) =>
        series
            .Zip(dispatch.Outcome.ActualsMw, (one, mw) =>
                (one.Kind == SeriesKind.Load ? 1 : -1) * (measuredMw(one.Name) - mw ?? 0)
            )
            .Sum();

    /// <summary>Each measured step's mean, against the dispatch that stood at its last measurement.</summary>
    /// <param name="dispatches">In the order of time.</param>
    public static IEnumerable<(int Step, double Mw)> ByStep(
        PowerSeries[] series,
        LiveDispatch[] dispatches,
        MeasuredStep[] steps
    ) =>
        from step in steps
        let lastAt = step.Series.Values.Max(values => values.LastAt)
        let dispatch = Array.FindLast(dispatches, one => one.At <= lastAt)
        where dispatch is not null
        select (step.Step, Mw(series, dispatch, name => step.Series.GetValueOrDefault(name)?.MeanMw));
}
