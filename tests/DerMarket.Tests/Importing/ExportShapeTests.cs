using System.Text.Json;
using DerMarket.Core;
using static DerMarket.Tests.Importing.Exports;

namespace DerMarket.Tests.Importing;

/// <summary>
/// Each export says the same in a shape of its own: 30 + 2·h MW in hour h of 9 March 2027, in Lisbon.
/// </summary>
public sealed class ExportShapeTests
{
    private static readonly DateTime Midnight = new(2027, 3, 9);

    private static readonly Dictionary<string, Shape> Shapes = new()
    {
        ["a row for each day"] = new(
            "dia",
            "load=Contador 9",
            ["--unit", "kWh"],
            [
                $"Contador;DIA;{Join(96, q => $"{At(q / 4.0):HH:mm}")}",
                $"Contador 9;08/03/2027;{Join(96, _ => "1")}",
                $"Contador 9;09/03/2027;{Join(96, q => $"{Mw(q / 4) * 250}")}",
                $"Contador 9;13/03/2027;{Join(96, _ => "1")}",
            ]
        ),
        ["stamps at each step's end"] = new(
            "fim",
            "load=carga",
            [],
            ["FIM\tCarga", .. Series.Of(48, k => $"{At((k + 1) / 2.0):dd.MM.yyyy HH:mm}\t{Mw(k / 2)}")]
        ),
        ["cells that Excel keeps as text"] = Hourly("when", "load=mw", "When\tEAN\tMW", h =>
            $"{At(h):yyyy/MM/dd HH:mm}\t=\"0087\"\t{Mw(h)}"
        ),
        ["spans without spaces"] = Hourly("day|span", "load=mw", "DAY;SPAN;MW", h =>
            $"{Midnight:dd.MM.yyyy};{h:00}:00–{h + 1:00}:00;{Mw(h)}"
        ),
        ["spans in words"] = Hourly("mtu", "load=mw", "MTU;MW", h =>
            $"{At(h):dd.MM.yyyy HH:mm} TO {At(h + 1):dd.MM.yyyy HH:mm};{Mw(h)}"
        ),
        ["a meter's register"] = new(
            "read at",
            "load=total (mwh)",
            [],
            [
                "Read at;Total (MWh)",
                .. Series.Of(25, h => $"{At(h):dd.MM.yyyy HH:mm};{880_000 + Enumerable.Range(0, h).Sum(Mw)},25"),
            ]
        ),
        ["NEM12, whose clock is ten hours ahead"] = new(
            "intervaldate",
            "load=e2",
            [],
            [
                "100,NEM12,202703110100,A,B",
                "200,7,E2B1,1,B1,,M,KWH,15,",
                Nem12Day(0, _ => 5),
                "200,7,E2B1,2,E2,,M,KWH,15,",
                Nem12Day(0, h => Mw(h - 10)),
                Nem12Day(1, h => Mw(h + 14)),
                "900",
            ]
        ),
        ["a header of two rows"] = Hourly(
            "yyyy-MM-dd HH:mm",
            "load=site",
            ";Site;Feeder\nyyyy-MM-dd HH:mm;[GW];[GW]",
            h => $"{At(h):yyyy-MM-dd HH:mm};{Mw(h) / 1000};0.001"
        ),
        ["a column for each tariff"] = Hourly("zeit", "load=ht load=nt", "Zeit;HT;NT", h =>
            $"{At(h):dd.MM.yyyy HH:mm};{(h is >= 6 and < 22 ? $"{Mw(h)};" : $";{Mw(h)}")}"
        ),
        ["rows with two keys"] = Hourly("t", "load=Algarve&HV:mw load=Algarve&MV:mw", "T,Voltage,Area,MW", h =>
            $"{At(h):s},HV,Algarve,10\n{At(h):s},HV,Minho,99\n{At(h):s},MV,Algarve,{Mw(h) - 10}"
        ),
        ["a multiple of a unit"] = Hourly("time", "load=負荷（千kW）", "Time\t負荷（千kW）", h =>
            $"{At(h):yyyy/M/d H:mm}\t{Mw(h)}"
        ),
        ["a time without a heading"] = Hourly("", "load=demand", ";DEMAND", h =>
            $"{At(h + 9):yyyy-MM-ddTHH:mm}+09:00;{Mw(h)}"
        ),
        ["rows that are repeated"] = Hourly("time", "load=mw", "TIME;MW", h =>
            string.Join('\n', Enumerable.Repeat($"{At(h):dd-MMM-yyyy HH:mm};{Mw(h)}", h is 3 or 4 ? 2 : 1))
        ),
        ["JSON"] = new(
            "at",
            "load=mw",
            [],
            [
                """{ "unit": "MW", "rows": [""",
                string.Join(",\n", Series.Of(24, h => $$"""{ "AT": "{{At(h):s}}Z", "MW": "{{Mw(h)}}" }""")),
                "] }",
            ]
        ),
    };

    public static TheoryData<string> Names { get; } = [.. Shapes.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public async Task An_export_gives_its_series(string name)
    {
        var (times, columns, flags, lines) = Shapes[name];
        using var folder = Market("2027-03-09", "Europe/Lisbon");
        File.WriteAllLines(folder[name == "JSON" ? "export.json" : "export.csv"], lines);

        await Import(folder, times, columns, flags).SucceededAsync();

        Assert.Equal(Series.Of(24, Mw), folder.Forecast());
    }

    [Theory]
    [InlineData("1", false, false)]
    [InlineData("true", false, false)]
    [InlineData("false", true, false)]
    [InlineData("0", false, true)]
    public async Task A_workbook_is_read_as_its_program_shows_it(string date1904, bool isStrict, bool isMerged)
    {
        using var folder = Market("2027-03-09", "Europe/Lisbon");
        var date = Midnight.AddDays(date1904 is "1" or "true" ? -1462 : 0);
        TestWorkbook.Write(
            folder["export.xlsx"],
            [
                ["DAY", "CLOCK", "MW"],
                .. Series.Of(24, h => (object[])[isMerged && h > 0 ? "" : date, DateTime.FromOADate(h / 24.0), Mw(h)]),
            ]
        );
        TestWorkbook.Edit(folder["export.xlsx"], xml =>
            xml.Replace("<sheets>", $"<workbookPr date1904='{date1904}'/><sheets>")
                .Replace(
                    "</sheetData>",
                    isMerged ? "</sheetData><mergeCells><mergeCell ref='A2:A25'/></mergeCells>" : "</sheetData>"
                )
        );
        TestWorkbook.Edit(folder["export.xlsx"], xml =>
            isStrict
                ? xml.Replace("schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml")
                    .Replace("schemas.openxmlformats.org/officeDocument/2006", "purl.oclc.org/ooxml/officeDocument")
                : xml
        );

        await Import(folder, "day|clock", "load=mw").SucceededAsync();

        Assert.Equal(Series.Of(24, Mw), folder.Forecast());
    }

    [Fact]
    public async Task The_hour_that_comes_twice_may_be_marked_A_and_B()
    {
        using var folder = Market("2027-10-31", "Europe/Vienna");
        string[] clocks = ["00:00", "01:00", "2A:00", "2B:00", .. Series.Of(21, h => $"{h + 3:00}:00")];
        File.WriteAllLines(
            folder["export.csv"],
            ["tag,beginn,last", .. clocks.Select((clock, k) => $"2027-10-31,{clock},{Mw(k)}")]
        );

        await Import(folder, "Tag|Beginn", "load=Last").SucceededAsync();

        Assert.Equal(Series.Of(25, Mw), folder.Forecast());
    }

    [Theory]
    [InlineData("65535")]
    [InlineData("-9999")]
    [InlineData("2147483647")]
    public async Task A_meter_s_error_code_is_no_load(string code)
    {
        using var folder = Market("2027-03-09", "Europe/Lisbon");
        File.WriteAllLines(
            folder["export.csv"],
            ["time;mw", .. Series.Of(24, h => $"{At(h):s};{(h == 7 ? code : $"{Mw(h)}")}")]
        );

        var import = await Import(folder, "time", "load=mw").EndedAsync();

        Assert.Contains(code, import.Errors);
        Assert.Contains("error code", import.Errors);
    }

    [Theory]
    [InlineData("export.csv", "VON;Von Zone;BIS;Bis Zone;KWH\n09.03.2027 09:00;CET;09.03.2027 12:00;CET;8,5")]
    [InlineData("export.csv", "VON;BIS;Time zone;KWH\n09.03.2027 03:00;09.03.2027 06:00;America/New_York;8,5")]
    [InlineData("export.json", """[{ "von": "2027-03-09T08:00:00Z", "bis": "2027-03-09T11:00:00Z", "kwh": 8.5 }]""")]
    [InlineData(
        "export.csv",
        "von,bis,kwh\n2027-02-09 08:00,2027-03-10 11:00,30\n2027-03-09 08:00,2027-03-09 11:00,8.5"
    )]
    public async Task A_log_of_sessions_gives_the_one_from_eight_to_eleven(string name, string text)
    {
        using var folder = Market("2027-03-09", "Europe/Lisbon");
        File.WriteAllText(folder[name], text);

        await ImportSessions(folder, name).SucceededAsync();

        var lines = File.ReadAllLines(folder["ders.csv"]);
        var der = lines[0].Split(',').Zip(Assert.Single(lines[1..]).Split(',')).ToDictionary();
        Assert.Equal(("9", "11", "0.0085"), (der["first_period"], der["last_period"], der["level_final_min"]));
    }

    [Fact]
    public async Task Sessions_on_one_line_of_JSON_get_names_of_their_own()
    {
        using var folder = Market("2027-03-09", "Europe/Lisbon");
        var sessions = Series.Of(3, h => new
        {
            von = At(h),
            bis = At(h + 5),
            kwh = 7,
        });
        File.WriteAllText(folder["export.json"], JsonSerializer.Serialize(sessions));

        await ImportSessions(folder, "export.json").SucceededAsync();

        Assert.Equal(
            ["session-1", "session-1-2", "session-1-3"],
            File.ReadLines(folder["ders.csv"]).Skip(1).Select(row => row.Split(',')[0])
        );
    }

    private static InProcessProgram ImportSessions(TempFolder folder, string name) =>
        new([
            "import",
            "sessions",
            folder[name],
            "--into",
            folder.Folder,
            "--vpp",
            "fleet",
            "--start",
            "von",
            "--end",
            "bis",
            "--energy",
            "kwh",
        ]);

    private static InProcessProgram Import(TempFolder folder, string times, string columns, params string[] flags) =>
        new([
            "import",
            "forecast",
            Directory.GetFiles(folder.Folder, "export.*")[0],
            "--into",
            folder.Folder,
            "--time",
            .. times.Split('|'),
            .. columns
                .Split("load=", StringSplitOptions.RemoveEmptyEntries)
                .SelectMany(column => (string[])["--column", $"load={column.Trim()}"]),
            .. flags,
        ]);

    private static Shape Hourly(string times, string columns, string header, Func<int, string> row) =>
        new(times, columns, [], [header, .. Series.Of(24, row)]);

    private static string Nem12Day(int days, Func<int, double> mw) =>
        $"300,{At(24 * days):yyyyMMdd},{string.Join(',', Series.Of(96, q => 250 * mw(q / 4)))},A,,,,";

    private static DateTime At(double hours) => Midnight.AddHours(hours);

    private static double Mw(int hour) => 30 + (2 * hour);

    private static string Join(int count, Func<int, string> cell) => string.Join(';', Series.Of(count, cell));

    private sealed record Shape(string Times, string Columns, string[] Flags, string[] Lines);
}
