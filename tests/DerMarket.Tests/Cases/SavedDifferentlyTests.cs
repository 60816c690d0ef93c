using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using DerMarket.Cases;

namespace DerMarket.Tests.Cases;

public sealed partial class SavedDifferentlyTests
{
    private static readonly Dictionary<string, Func<string, byte[]>> AnyFile = new()
    {
        ["a byte-order mark"] = text => Encoding.UTF8.GetBytes("\uFEFF" + text),
        ["UTF-16"] = text => Encoding.Unicode.GetBytes("\uFEFF" + text),
        ["big-endian UTF-16 without a mark"] = Encoding.BigEndianUnicode.GetBytes,
        ["Windows line ends"] = text => Encoding.UTF8.GetBytes(text.Replace("\n", "\r\n")),
        ["capitals"] = text => Encoding.UTF8.GetBytes(Word().Replace(text, word => word.Value.ToUpperInvariant())),
        ["stray spaces and empty lines"] = text =>
            Encoding.UTF8.GetBytes(text.Replace(",", " , ").Replace("\n", " \n\n")),
    };

    private static readonly Dictionary<string, Func<string, string>> CsvOnly = new()
    {
        ["tabs"] = text => text.Replace(',', '\t'),
        ["bars"] = text => text.Replace(',', '|'),
        ["semicolons"] = text => "sep=;\n" + text.Replace(',', ';'),
        ["semicolons and decimal commas"] = text => text.Replace(',', ';').Replace('.', ','),
        ["a title and empty rows"] = text => "\"Forecast, 2027\";;\n\n" + text.Replace("\n", "\n,,\n"),
        ["quoted cells"] = text => "\"" + text.TrimEnd().Replace(",", "\",\"").Replace("\n", "\"\n\"") + "\"",
    };

    public static MatrixTheoryData<string, string> AnyFileWays { get; } = new(["toy", "six-bus"], AnyFile.Keys);

    public static MatrixTheoryData<string, string> CsvWays { get; } = new(["toy", "six-bus"], CsvOnly.Keys);

    [Theory]
    [MemberData(nameof(AnyFileWays))]
    public void Every_file_reads_the_same_however_it_was_saved(string example, string way)
    {
        using var folder = new TempFolder(example);
        Array.ForEach(Directory.GetFiles(folder.Folder), file =>
            File.WriteAllBytes(file, AnyFile[way](File.ReadAllText(file)))
        );

        AssertSameAs(example, folder);
    }

    [Theory]
    [MemberData(nameof(CsvWays))]
    public void CSV_files_read_the_same_however_a_spreadsheet_saved_them(string example, string way)
    {
        using var folder = new TempFolder(example);
        Array.ForEach(["forecast.csv", "scenarios.csv", "ders.csv"], file => folder.Edit(file, CsvOnly[way]));

        AssertSameAs(example, folder);
    }

    [Fact]
    public void A_legacy_code_page_is_read_as_Windows_1252_with_a_note()
    {
        using var folder = new TempFolder("toy");
        Array.ForEach(["market.json", "ders.csv"], file =>
            File.WriteAllText(folder[file], File.ReadAllText(folder[file]).Replace("vpp-1", "Süd"), Encoding.Latin1)
        );

        var day = Case.Read(folder.Folder);

        Assert.Equal(2, day.Ders["Süd"].Count());
        Assert.Equal(2, day.Notes.Count(note => note.Contains("Windows-1252")));
    }

    [Theory]
    [InlineData("yyyy-MM-ddTHH:mm:ssZ")]
    [InlineData("yyyy-MM-dd HH:mm:ss.fff+00:00")]
    [InlineData("dd.MM.yyyy H:mm")]
    [InlineData("dd/MM/yyyy HH:mm")]
    [InlineData("M/d/yy h:mm tt")]
    [InlineData("d MMM yyyy HH:mm")]
    [InlineData("HH:mm")]
    public void Times_may_stand_in_place_of_periods(string format)
    {
        using var folder = WithTimes(format);

        AssertSameAs("six-bus", folder);
    }

    [Theory]
    [InlineData("2027-03-28", 60, 23)]
    [InlineData("2027-10-31", 60, 25)]
    public void A_series_of_the_wrong_length_is_refused_with_the_days_length(string date, int minutes, int periods)
    {
        using var folder = WithTimes("HH:mm")
            .Edit("market.json", _ =>
                $$"""{ "deliveryDate": "{{date}}", "timeZone": "Europe/Berlin", "periodMinutes": {{minutes}} }"""
            );

        Assert.Contains(
            $"the forecast has 24 rows, but the day has {periods} periods",
            Assert.Throws<BadInputException>(() => Case.Read(folder.Folder)).Message
        );
    }

    [Theory]
    [InlineData("\"2027-01-15\"", "\"15.01.2027\"")]
    [InlineData("\"2027-01-15\"", "\"1/15/2027\"")]
    [InlineData("\"2027-01-15\"", "\"2027-01-15T00:00:00\"")]
    [InlineData("0.4,", "\"0,4\",")]
    [InlineData("periodMinutes", " period_minutes ")]
    public void Market_values_may_be_spelt_otherwise(string old, string spelling)
    {
        using var folder = new TempFolder("six-bus").Replace("market.json", old, spelling);

        AssertSameAs("six-bus", folder);
    }

    [Fact]
    public void Omitted_market_values_are_those_of_six_bus_but_for_the_hours()
    {
        using var folder = new TempFolder("six-bus").Edit("market.json", _ =>
            """{ "VPPs": [ { "id": "vpp-3", "bus": 3 }, ] /* nothing else */ }"""
        );

        AssertSameAs(Case.Read(RepositoryFiles.Example("six-bus")).WithHours(null), folder);
    }

    private static TempFolder WithTimes(string format) =>
        new TempFolder("six-bus").Edit("forecast.csv", text =>
            string.Join(
                '\n',
                text.TrimEnd()
                    .Split('\n')
                    .Select(
                        (row, i) =>
                            (i == 0 ? "time" : new DateTime(2027, 1, 15, i - 1, 0, 0).ToString(format, null))
                            + row[row.IndexOf(',')..]
                    )
            )
        );

    private static void AssertSameAs(string example, TempFolder folder) =>
        AssertSameAs(Case.Read(RepositoryFiles.Example(example)), folder);

    private static void AssertSameAs(Case expected, TempFolder folder) =>
        Assert.Equal(
            JsonSerializer.Serialize(expected with { Notes = [] }),
            JsonSerializer.Serialize(Case.Read(folder.Folder) with { Notes = [] })
        );

    /// <summary>Any word but an id, which has a hyphen and keeps its case.</summary>
    [GeneratedRegex(@"\b[a-zA-Z_]+(?![\w]*-)")]
    private static partial Regex Word();
}
