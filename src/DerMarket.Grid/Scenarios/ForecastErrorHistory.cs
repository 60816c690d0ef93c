using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Scenarios;

/// <summary>A past day of 24 hours, in the market's periods.</summary>
/// <param name="Errors">Actual minus forecast, by the name of the series.</param>
internal sealed record DailyForecastErrors(DateOnly Date, IReadOnlyDictionary<string, double[]> Errors);

/// <summary>
/// Past forecast errors. A whole day's errors stay together, which keeps their correlation in time and between sites.
/// </summary>
/// <param name="PeakMw">The most that each series was ever forecast or seen to be.</param>
internal sealed record ForecastErrorHistory(DailyForecastErrors[] Days, IReadOnlyDictionary<string, double> PeakMw)
{
    public static ForecastErrorHistory None { get; } = new([], new Dictionary<string, double>());

    /// <summary>Whether its actuals were found likely, or confirmed. An earlier release took any.</summary>
    public bool IsScreened { get; init; }

    /// <summary>The history of one operated day. Null unless it has 24 hours.</summary>
    /// <param name="actualsMw">By period and series.</param>
    public static ForecastErrorHistory? OfDay(MarketDay day, double[][] actualsMw)
    {
        var starts = day.LocalDay.PeriodStarts(day.Market.PeriodMinutes);
        if (actualsMw.Length != starts.Length || starts.Length * day.Market.PeriodMinutes != 24 * 60)
        {
            return null;
        }

        var series = day.Forecast.OrderedSeries();
        return new PastDay(
            day.DeliveryDate,
            series.ToDictionary(one => one.Name, one => one.Mw),
            series.Index().ToDictionary(one => one.Item.Name, one => Array.ConvertAll(actualsMw, mw => mw[one.Index]))
        ).ToHistory();
    }

    public static ForecastErrorHistory Join(IReadOnlyList<ForecastErrorHistory> parts) =>
        new(
            [.. parts.SelectMany(part => part.Days)],
            parts
                .SelectMany(part => part.PeakMw)
                .GroupBy(peak => peak.Key, peak => peak.Value)
                .ToDictionary(peaks => peaks.Key, peaks => peaks.Max())
        );

    /// <summary>
    /// The forecast plus the errors of each of the latest days before delivery, matched by clock time.
    /// </summary>
    internal Scenario[] ToScenarios(MarketDay day, int maxDays)
    {
        var known = day
            .Forecast.Series.Where(series => PeakMw.ContainsKey(series.Name))
            .OrderBy(series => series.Kind)
            .ThenBy(series => series.Bus)
            .ToArray();
        var days = Days.Where(past => past.Date < day.DeliveryDate && known.Length > 0)
            .Where(past => past.Errors.Values.All(errors => errors.Length * day.Market.PeriodMinutes == 24 * 60))
            .OrderBy(past => past.Date)
            .TakeLast(maxDays)
            .ToArray();
        var minutes = day.Market.PeriodMinutes;
        var starts = day.LocalDay.PeriodStarts(day.Market.PeriodMinutes);
        var slots = Series.Of(day.Horizon.Periods, t =>
            (int)starts[t % starts.Length].TimeOfDay.TotalMinutes / minutes
        );
        return Array.ConvertAll(days, past => new Scenario(
            $"{past.Date:O}",
            1.0 / days.Length,
            Array.ConvertAll(Array.FindAll(known, series => past.Errors.ContainsKey(series.Name)), series =>
                series with
                {
                    Mw = Series.Of(slots.Length, t => WithError(series, t, past.Errors[series.Name][slots[t]])),
                }
            )
        ));
    }

    /// <summary>
    /// A load does not turn negative. A plant gives no less than nothing, no more than it ever has or is forecast to,
    /// and no solar power at night.
    /// </summary>
    private double WithError(PowerSeries series, int t, double errorMw) =>
        series.Kind switch
        {
            SeriesKind.Load => Math.Max(series.Mw[t] + errorMw, series.Mw[t] >= 0 ? 0 : double.NegativeInfinity),
            SeriesKind.Solar when series.Mw[t] == 0 => 0,
            _ => Math.Clamp(series.Mw[t] + errorMw, 0, Math.Max(PeakMw[series.Name], series.Mw[t])),
        };
}
