using System.Text.Json;
using System.Text.Json.Serialization;

namespace DerMarket.Reports.Charts;

/// <summary>What a chart shows. page.js draws it in the colours of the page's theme.</summary>
/// <param name="Labels">The labels along the horizontal axis.</param>
/// <param name="Unit">The unit of the vertical axis.</param>
internal sealed record Chart(string Title, IReadOnlyList<string> Labels, string Unit, IReadOnlyList<ChartSeries> Plots)
{
    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase) },
    };

    /// <summary>What the labels count, unless they speak for themselves.</summary>
    public string? Axis { get; init; }

    public bool IsLogarithmic { get; init; }

    public bool ShowsZero { get; init; }

    /// <summary>
    /// If the labels are the starts of periods, the end of the last. Each value then holds until the next label.
    /// </summary>
    public string? End { get; init; }

    /// <summary>With a value for each of a day's periods or steps.</summary>
    public static Chart Over(DayClock clock, string title, string unit, IReadOnlyList<ChartSeries> plots) =>
        new(title, clock.Starts, unit, plots) { ShowsZero = true, End = clock.End };

    public string ToJson() => JsonSerializer.Serialize(this, Json);
}

internal enum ChartSeriesKind
{
    Line,

    /// <summary>One of many thin lines, which share the legend entry of their group.</summary>
    Trace,

    /// <summary>The area between the values and the upper ones.</summary>
    Band,

    /// <summary>Bars of one chart are stacked.</summary>
    Bar,
}

/// <param name="Colour">The colour's number, from 0, which is grey, to 7.</param>
internal sealed record ChartSeries(
    ChartSeriesKind Kind,
    string Name,
    int Colour,
    IReadOnlyList<double?> Values,
    IReadOnlyList<double?>? Upper = null,
    string? Group = null
)
{
    public static ChartSeries Line(string name, int colour, IEnumerable<double?> values) =>
        new(ChartSeriesKind.Line, name, colour, Rounded(values));

    public static ChartSeries Line(string name, int colour, IEnumerable<double> values) =>
        Line(name, colour, values.Cast<double?>());

    /// <summary>Shares in percent, for a logarithmic axis. Zero has no logarithm, so it is drawn at a floor.</summary>
    public static ChartSeries Logarithmic(string name, int colour, IEnumerable<double?> shares) =>
        Line(name, colour, shares.Select(share => share is { } value ? Math.Max(100 * value, 1e-4) : share));

    public static ChartSeries Trace(string group, string name, int colour, IEnumerable<double> values) =>
        new(ChartSeriesKind.Trace, name, colour, Rounded(values.Cast<double?>()), Group: group);

    public static ChartSeries Band(string name, int colour, IEnumerable<double> lower, IEnumerable<double> upper) =>
        Band(name, colour, lower.Cast<double?>(), upper.Cast<double?>());

    public static ChartSeries Band(string name, int colour, IEnumerable<double?> lower, IEnumerable<double?> upper) =>
        new(ChartSeriesKind.Band, name, colour, Rounded(lower), Rounded(upper));

    public static ChartSeries Bar(string name, int colour, IEnumerable<double> values) =>
        new(ChartSeriesKind.Bar, name, colour, Rounded(values.Cast<double?>()));

    /// <summary>Keeps the page small, and the solver's rounding from setting a chart's scale.</summary>
    private static double?[] Rounded(IEnumerable<double?> values) =>
        [.. values.Select(value => value is { } number ? Math.Round(number, Math.Abs(number) < 10 ? 6 : 3) : value)];
}
