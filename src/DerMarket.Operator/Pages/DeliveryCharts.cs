using DerMarket.Core;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Scenarios;
using DerMarket.Operator.Deliveries;
using DerMarket.Reports;
using DerMarket.Reports.Charts;

namespace DerMarket.Operator.Pages;

/// <summary>The charts of a day's delivery. What has not happened yet is left empty.</summary>
internal static class DeliveryCharts
{
    public static Chart NetLoad(ForecastBand band, DeliveredDay? delivered)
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
            Array.ConvertAll(band.PeriodStarts, start => $"{start:HH:mm}"),
            "MW",
            [
                .. actual,
                ChartSeries.Line("Forecast", 7, band.ForecastMw),
                ChartSeries.Band("9 in 10 samples", 1, band.LowMw, band.HighMw),
            ]
        )
        {
            End = DisplayFormat.End(band.PeriodStarts[^1].AddMinutes(band.PeriodMinutes)),
        };
    }

    /// <summary>Draws a VPP's calls as deviations from its baseline, since a call is often small beside it.</summary>
    public static Chart Calls(DeliveredDay delivered, int index)
    {
        var (vpp, periods) = (delivered.Day.Result.Vpps[index], delivered.Log.Periods);
        var next = delivered.Status.State == DeliveryState.Delivering ? delivered.Saga.Vpps[vpp.Id].Range : null;
        PowerRange?[] ranges = [.. periods.Select(period => period.Vpps[index].Range), next];
        return DayCharts.OverDay(
            delivered.Day.Result,
            $"{vpp.Id}: consumption above its baseline",
            "MW",
            [
                Deviation("Called", 2, t => periods.ElementAtOrDefault(t)?.Vpps[index].PowerMw),
                Deviation("Metered", 4, t => delivered.Log.Readings.GetValueOrDefault((vpp.Id, t))?.PowerMw),
                ChartSeries.Band("Award", 1, vpp.AllUpMw().Times(-1), vpp.DownMw),
                Deviation("Reported range", 0, t => ranges.ElementAtOrDefault(t)?.LeastMw) with
                {
                    Kind = ChartSeriesKind.Band,
                    Upper = Deviation("", 0, t => ranges.ElementAtOrDefault(t)?.MostMw).Values,
                },
            ]
        );

        ChartSeries Deviation(string name, int colour, Func<int, double?> mw) =>
            ChartSeries.Line(name, colour, ByPeriod(delivered, t => mw(t) - vpp.BaselineMw[t]));
    }

    private static double?[] ByPeriod(DeliveredDay delivered, Func<int, double?> value) =>
        Series.Of(delivered.Day.Terms.Periods, value);
}
