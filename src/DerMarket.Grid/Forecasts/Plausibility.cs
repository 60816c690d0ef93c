using DerMarket.Core;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Forecasts;

/// <summary>
/// Holds a value of a series against what is known of its day: the system's size, and the day's scenarios.
/// </summary>
internal sealed class Plausibility
{
    /// <summary>No series is this many times the whole system: all its units, and the peak of all its series.</summary>
    private const double MaxShareOfSystem = 2;

    /// <summary>
    /// An error is unlikely if it is this many times the scenarios' largest, and this share of the peak load.
    /// </summary>
    private const double UnlikelyFactor = 3;
    private const double UnlikelyShare = 0.1;

    /// <summary>No load is this many times its day's median, or this small a part of it.</summary>
    private const double MaxSwing = 20;

    /// <summary>A day of fewer periods has no usual load.</summary>
    private const int FewestPeriods = 12;

    private readonly Dictionary<string, (double[] Mw, double UnlikelyMw)> _series;
    private readonly double _systemMw;

    public Plausibility(MarketDay day)
    {
        var forecast = day.Forecast;
        var own = forecast
            .Scenarios.SelectMany(scenario => scenario.Series)
            .ToLookup(series => series.Name, series => series.Mw);
        var leastMw = UnlikelyShare * LoadMw(forecast).MaxAbs();
        _series = forecast.Series.ToDictionary(
            series => series.Name,
            series =>
                (
                    series.Mw,
                    own[series.Name].Select(mw => UnlikelyFactor * mw.Minus(series.Mw).MaxAbs()).Append(leastMw).Max()
                )
        );
        _systemMw = UnitsMw(day) + forecast.Series.Sum(series => series.Mw.MaxAbs());
    }

    /// <summary>The load of all buses, by period.</summary>
    public static double[] LoadMw(Forecast forecast) =>
        forecast
            .Series.Where(series => series.Kind == SeriesKind.Load)
            .Select(series => series.Mw)
            .Aggregate(new double[forecast.Periods], Series.Plus);

    /// <summary>Why a forecast cannot be true, or null.</summary>
    public static string? ForecastProblem(MarketDay day)
    {
        var loadMw = LoadMw(day.Forecast);
        var (usualMw, unitsMw) = (loadMw.Order().ElementAt(loadMw.Length / 2), UnitsMw(day));
        var odd =
            loadMw.Length < FewestPeriods || usualMw <= 0
                ? -1
                : Array.FindIndex(loadMw, mw => mw > MaxSwing * usualMw || mw < usualMw / MaxSwing);
        if (odd >= 0)
        {
            return $"the load of period {odd + 1} is {loadMw[odd]:G6} MW, on a day of about {usualMw:G4} MW";
        }

        // Each side is held against the other, since either may be the one in kW.
        var supplyMw =
            unitsMw
            + day.Forecast.Series.Where(series => series.Kind != SeriesKind.Load).Sum(series => series.Mw.Max());
        var vast = Array.Find(day.Forecast.Series, series =>
            series.Mw.Max() > MaxSwing * (series.Kind == SeriesKind.Load ? supplyMw : unitsMw + loadMw.MaxAbs())
        );
        return vast is null || unitsMw == 0 ? null : TooLarge(vast.Name, vast.Mw.Max());
    }

    /// <summary>Why a series cannot have been at this value, or null.</summary>
    public string? Problem(string name, double mw) =>
        Math.Abs(mw) > MaxShareOfSystem * _systemMw ? TooLarge(name, mw) : null;

    /// <summary>Why the value is unlikely, or null.</summary>
    /// <param name="period">Counted from 0.</param>
    public string? Doubt(string name, int period, double mw) =>
        _series.TryGetValue(name, out var known) && Math.Abs(mw - known.Mw[period]) > known.UnlikelyMw
            ? $"{name} is {mw:G6} MW in period {period + 1}, where {known.Mw[period]:G6} MW were forecast"
            : null;

    private static double UnitsMw(MarketDay day) => day.Network.Units.Sum(unit => Math.Abs(unit.MaxMw));

    private static string TooLarge(string name, double mw) =>
        $"{name} is {mw:G6} MW, which is far more than the whole system has; is it in kW?";
}
