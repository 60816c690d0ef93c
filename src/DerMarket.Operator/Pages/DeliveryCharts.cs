using DerMarket.Core;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Scenarios;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Live;
using DerMarket.Reports;
using DerMarket.Reports.Charts;

namespace DerMarket.Operator.Pages;

/// <summary>The charts of a day's delivery. What has not happened yet is left empty.</summary>
internal static class DeliveryCharts
{
    public static Chart NetLoad(ForecastBand band, DayClock clock, DeliveredDay? delivered)
    {
        ChartSeries[] actual = delivered?.Log.Actuals is { Count: > 0 } known
            ?
            [
                ChartSeries.Line(
                    "Actual",
                    2,
                    ByPeriod(delivered, t =>
                        known.GetValueOrDefault(t) is { } own ? delivered.NetLoadMw(own.SeriesMw) : null
                    )
                ),
            ]
            : [];
        return new Chart(
            "Load less renewables",
            clock.Starts,
            "MW",
            [
                .. actual,
                ChartSeries.Line("Forecast", 7, band.ForecastMw),
                ChartSeries.Band("9 in 10 samples", 1, band.LowMw, band.HighMw),
            ]
        )
        {
            End = clock.End,
        };
    }

    /// <summary>Draws a VPP's calls as deviations from its baseline, since a call is often small beside it.</summary>
    /// <param name="live">With it, each dispatch is drawn, and not each period's mean.</param>
    public static Chart Calls(DeliveredDay delivered, LiveLog? live, int index)
    {
        var (vpp, day) = (delivered.Day.Result.Vpps[index], delivered.Day);
        var perPeriod = live is null ? 1 : day.Times.StepsPerPeriod;
        var calls = (
            live?.ByStep ?? delivered.Log.Periods.Index().ToDictionary(one => one.Index, one => one.Item)
        ).ToDictionary(step => step.Key, step => step.Value.Vpps[index]);
        var next =
            live is null && delivered.Status.State == DeliveryState.Delivering
                ? delivered.Saga.Vpps[vpp.Id].Range
                : null;
        return Chart.Over(
            live is null ? DayClock.Of(day.Result) : LiveCharts.ClockOfSteps(live),
            $"{vpp.Id}: consumption above its baseline",
            "MW",
            [
                ChartSeries.Line("Called", 2, Above(step => calls.GetValueOrDefault(step)?.PowerMw)),
                ChartSeries.Line(
                    "Metered",
                    4,
                    Above(step => delivered.Log.Readings.GetValueOrDefault((vpp.Id, step / perPeriod))?.PowerMw)
                ),
                ChartSeries.Band("Award", 1, BySteps(vpp.AllUpMw().Times(-1)), BySteps(vpp.DownMw)),
                ChartSeries.Band(
                    "Reported range",
                    0,
                    Above(step => RangeAt(step)?.LeastMw),
                    Above(step => RangeAt(step)?.MostMw)
                ),
            ]
        );

        PowerRange? RangeAt(int step) =>
            step == calls.Count && next is not null ? next : calls.GetValueOrDefault(step)?.Range;

        IEnumerable<double> BySteps(double[] mw) => mw.SelectMany(value => Enumerable.Repeat(value, perPeriod));

        IEnumerable<double?> Above(Func<int, double?> mw) =>
            BySteps(vpp.BaselineMw).Select((baselineMw, step) => mw(step) - baselineMw);
    }

    private static double?[] ByPeriod(DeliveredDay delivered, Func<int, double?> value) =>
        Series.Of(delivered.Day.Terms.Periods, value);
}
