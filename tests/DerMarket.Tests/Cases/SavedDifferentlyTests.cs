using System.Text;
using System.Text.Json;
using DerMarket.Cases;

namespace DerMarket.Tests.Cases;

public sealed class SavedDifferentlyTests
{
    private static readonly Dictionary<string, Func<string, byte[]>> Ways = new()
    {
        ["byte-order mark"] = text => Encoding.UTF8.GetBytes("\uFEFF" + text),
        ["UTF-16 with tabs"] = text => Encoding.Unicode.GetBytes("\uFEFF" + text.Replace(',', '\t')),
        ["Windows line ends"] = text => Encoding.UTF8.GetBytes(text.Replace("\n", "\r\n")),
        ["semicolons and decimal commas"] = text => Encoding.UTF8.GetBytes(text.Replace(',', ';').Replace('.', ',')),
        ["a legacy title and empty rows"] = text => Encoding.Latin1.GetBytes("Prévision 2027\n\n" + text.Replace("\n", "\n,,\n")),
        ["spaces and a header in capitals"] = text => Encoding.UTF8.GetBytes((text[..text.IndexOf('\n')].ToUpperInvariant() + text[text.IndexOf('\n')..]).Replace(",", " , ")),
    };

    public static TheoryData<string> Names { get; } = [.. Ways.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void CSV_files_read_the_same_however_they_were_saved(string way)
    {
        using var folder = new Scratch("six-bus");
        foreach (var file in Directory.GetFiles(folder.Folder, "*.csv"))
        {
            File.WriteAllBytes(file, Ways[way](File.ReadAllText(file)));
        }

        AssertSameAsSixBus(folder);
    }

    [Theory]
    [InlineData("2027-01-15T{0:00}:00:00Z")]
    [InlineData("15.01.2027 {0}:00")]
    [InlineData("{0:00}:00")]
    public void Times_may_stand_in_place_of_periods(string format)
    {
        using var folder = new Scratch("six-bus").Edit("forecast.csv", text => string.Join('\n', text.TrimEnd().Split('\n').Select((row, i) =>
            (i == 0 ? "time" : string.Format(null, format, i - 1)) + row[row.IndexOf(',')..])));

        AssertSameAsSixBus(folder);
    }

    [Fact]
    public void Omitted_market_values_are_those_of_six_bus()
    {
        using var folder = new Scratch("six-bus").Edit("market.json", _ => """{ "VPPs": [ { "id": "vpp-3", "bus": 3 }, ] /* nothing else */ }""");

        AssertSameAsSixBus(folder);
    }

    private static void AssertSameAsSixBus(Scratch folder) =>
        Assert.Equal(JsonSerializer.Serialize(Repository.ReadExample("six-bus")), JsonSerializer.Serialize(Case.Read(folder.Folder)));
}
