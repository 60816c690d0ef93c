using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using DerMarket.Infrastructure;
using DerMarket.Reports.Charts;

namespace DerMarket.Reports;

/// <summary>What a study varies.</summary>
/// <param name="Key">Its column in the CSV file.</param>
internal sealed record StudyVariable(string Key, string Heading, string[] Points);

/// <summary>One figure at each point of a study.</summary>
/// <param name="Key">Its column in the CSV file.</param>
internal sealed record StudyMetric(string Key, string Heading, Func<double?, string> Show, double?[] Values)
{
    public ChartSeries InPercent(string name, int colour) =>
        ChartSeries.Line(name, colour, Values.Select(share => 100 * share));
}

/// <summary>What a study found: a table with a row per point, and charts of it.</summary>
internal sealed record StudyResult(string Title, StudyVariable Variable, StudyMetric[] Metrics, Chart[] Charts)
{
    public string[] Notes { get; init; } = [];

    /// <summary>The same study, with a note that names the currency of its amounts, if there is one.</summary>
    public StudyResult In(string? currency) =>
        currency is null ? this : this with { Notes = [.. Notes, $"Money is in {currency}."] };

    /// <summary>Whether people see a column per point, which suits few points and many figures.</summary>
    public bool IsTransposed { get; init; }

    /// <summary>The table for people, with its header first.</summary>
    public string[][] ToCells()
    {
        string[][] columns =
        [
            [Variable.Heading, .. Variable.Points],
            .. Metrics.Select(measure => (string[])[measure.Heading, .. measure.Values.Select(measure.Show)]),
        ];
        return IsTransposed
            ? columns
            : [.. columns[0].Select((_, row) => Array.ConvertAll(columns, column => column[row]))];
    }

    public void WriteCsv(TextWriter text)
    {
        using var csv = new CsvRowWriter(text, [Variable.Key, .. Metrics.Select(measure => measure.Key)]);
        foreach (var (row, point) in Variable.Points.Index())
        {
            csv.Text(point).Numbers([.. Metrics.Select(measure => measure.Values[row])]).EndRow();
        }
    }

    /// <summary>An object per row, with the CSV file's columns in camel case.</summary>
    public string ToJson()
    {
        return JsonSerializer.Serialize(
            Variable.Points.Select(
                (point, row) =>
                    new JsonObject([
                        Field(Variable.Key, NumberOrText(point)),
                        .. Metrics.Select(measure => Field(measure.Key, measure.Values[row])),
                    ])
            )
        );

        static JsonNode NumberOrText(string point) =>
            double.TryParse(point, CultureInfo.InvariantCulture, out var number) ? number : (JsonNode)point;

        static KeyValuePair<string, JsonNode?> Field(string key, JsonNode? value) =>
            new(
                string.Concat(
                    key.Split('_').Select((word, i) => i == 0 ? word : char.ToUpperInvariant(word[0]) + word[1..])
                ),
                value
            );
    }
}
