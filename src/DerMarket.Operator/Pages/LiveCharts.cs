using DerMarket.Core;
using DerMarket.Operator.Live;
using DerMarket.Reports;
using DerMarket.Reports.Charts;

namespace DerMarket.Operator.Pages;

/// <summary>The charts of a live day, with a value for each step. What has not happened yet is left empty.</summary>
internal static class LiveCharts
{
    /// <summary>More lines than the palette has colours could not be told apart.</summary>
    private const int MaxUnits = 7;

    /// <summary>The units that have moved the most, as each step's last dispatch left them.</summary>
    public static Chart Units(LiveLog log)
    {
        var byStep = log.ByStep;
        var moved = log
            .Day.Result.Generators.Select(
                (unit, i) =>
                    (unit.Row, Mw: ByStep(log, step => byStep.GetValueOrDefault(step)?.Dispatch.InjectionsMw[i]))
            )
            .Where(unit => unit.Mw.Max() > 0)
            .OrderByDescending(unit => unit.Mw.Max() - unit.Mw.Min())
            .ToArray();
        return OverSteps(
            log,
            moved.Length > MaxUnits ? $"The {MaxUnits} units that moved most" : "Units as dispatched",
            [
                .. moved
                    .Take(MaxUnits)
                    .OrderBy(unit => unit.Row)
                    .Select((unit, i) => ChartSeries.Line(log.Day.Result.UnitLabel(unit.Row), i + 1, unit.Mw)),
            ]
        );
    }

    public static Chart Regulation(LiveLog log)
    {
        var byStep = log.RegulationMw.ToDictionary(one => one.Step, one => (double?)one.Mw);
        return OverSteps(
            log,
            "Regulation: net load as measured, less as dispatched",
            [ChartSeries.Line("Regulation", 2, ByStep(log, byStep.GetValueOrDefault))]
        );
    }

    public static DayClock ClockOfSteps(LiveLog log) =>
        DayClock.Of(log.Day.Times.Start, log.Day.Times.Steps, log.Day.Times.Step, log.Day.Inputs.Market.Zone);

    private static double?[] ByStep(LiveLog log, Func<int, double?> value) => Series.Of(log.Day.Times.Steps, value);

    private static Chart OverSteps(LiveLog log, string title, ChartSeries[] plots) =>
        Chart.Over(ClockOfSteps(log), title, "MW", plots);
}
