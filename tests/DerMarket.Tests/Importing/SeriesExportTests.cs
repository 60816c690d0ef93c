using DerMarket.Cases;
using DerMarket.Core;
using DerMarket.Core.Days;

namespace DerMarket.Tests.Importing;

/// <summary>
/// Exports of many shapes, all of a series that starts at 200 and rises by 7 in each hour of the local day.
/// </summary>
public sealed class SeriesExportTests
{
    private const string Summer = "2026-07-22";
    private const string Spring = "2026-03-29";
    private const string Autumn = "2026-10-25";

    private static readonly TimeZoneInfo Helsinki = TimeZoneInfo.FindSystemTimeZoneById("Europe/Helsinki");

    /// <summary>A row is made from an hour's local start and its value.</summary>
    private static readonly Dictionary<string, Shape> Shapes = new()
    {
        ["energy per half hour"] = new("von", "Bezug (kWh)", "von;Bezug (kWh)", (at, mw) =>
            $"{at:dd.MM.yyyy HH}:00;{500 * mw}\n{at:dd.MM.yyyy HH}:30;{500 * mw}"
        ),
        ["hour 25 for the repeated hour"] = new("day|HE", "MW", "day,HE,MW", (at, mw) =>
            $"{at:yyyy-MM-dd},{(at.Hour == 3 && at.Offset.Hours == 2 ? 25 : at.Hour + 1)},{mw}"
        )
        {
            Date = Autumn,
            IsReversed = true,
        },
        ["UTC in the header"] = new("start_utc", "demand", "start_utc\tdemand", (at, mw) =>
            $"{at.UtcDateTime:yyyy-MM-dd HH:mm}\t{mw}"
        ),
        ["an offset in the title"] = new("time", "demand", "Times are in UTC-05:00\n\ntime,demand", (at, mw) =>
            $"{at.UtcDateTime.AddHours(-5):s},{mw}"
        ),
        ["kilowatts"] = new("t", "demand_kw", "t|demand_kw", (at, mw) => $"{at:s}|{1000 * mw}"),
        ["a unit after a slash"] = new("t", "Load/kW", "t;Load/kW", (at, mw) => $"{at:s};{1000 * mw}"),
        ["a unit after a comma"] = new("t", "Load, kW", "t;Load, kW", (at, mw) => $"{at:s};{1000 * mw}"),
        ["electrical kilowatts"] = new("t", "CHP (kWe)", "t;CHP (kWe)", (at, mw) => $"{at:s};{1000 * mw}"),
        ["watts"] = new("t", "demand_w", "t;demand_w", (at, mw) => $"{at:s};{mw}000000"),
        ["a price's unit in the title"] = new("t", "v", "At 30 ct/kWh or €/kWh\nt;v", (at, mw) => $"{at:s};{mw}"),
        ["a rating in the title"] = new("t", "v", "Site with a 50 kWh battery\nt;v", (at, mw) => $"{at:s};{mw}"),
        ["Z in the header"] = new("t (Z)", "v", "t (Z),v", (at, mw) => $"{at.UtcDateTime:s},{mw}"),
        ["a bare offset"] = new("t (+01:00)", "v", "t (+01:00),v", (at, mw) => $"{at.UtcDateTime.AddHours(1):s},{mw}"),
        ["UTC in the title"] = new("t", "v", "Hourly data in UTC\nt;v", (at, mw) => $"{at.UtcDateTime:s};{mw}"),
        ["when it was exported"] = new("t", "v", "Exported at 3:00 PM UTC\nt;v", (at, mw) => $"{at:s};{mw}"),
        ["British time"] = new("t (GMT/BST)", "v", "t (GMT/BST),v", (at, mw) => $"{at.DateTime.AddHours(-2):s},{mw}"),
        ["ends by their name"] = new("Interval End", "v", "Interval End,v", (at, mw) => $"{at.AddHours(1):s},{mw}"),
        ["newest first"] = new("t", "v", "t,v", (at, mw) => $"{at:s},{mw}") { Date = Autumn, IsReversed = true },
        ["points at the thousands"] = new("t", "P [W]", "t;P [W]", (at, mw) => $"{at:s};{mw}.000.000,0"),
        ["commas at the thousands"] = new("t", "kW", "t,kW", (at, mw) => $"{at:s},\"{mw},000.00\""),
        ["zone labels"] = new("t", "v", "t,v", (at, mw) =>
            $"{at:dd/MM/yyyy HH:mm} ({(at.Offset.Hours == 3 ? "EEST" : "EET")}),{mw}"
        )
        {
            Date = Autumn,
        },
        ["long format"] = new("t", "Lapland", "area;t;id;v", (at, mw) =>
            $"Lapland;{at:s};7;{mw}\nCoast;{at:s};8;{mw + 3}"
        ),
        ["a footer"] = new("t", "v", "t;v", (at, mw) => $"{at:s};{mw}")
        {
            Footer = "Sum;6732\n\nAll values are provisional",
        },
        ["faults on other days"] = new("t", "v", "t,v", (at, mw) => $"{at:s},{mw}")
        {
            Footer = "2026-03-29T03:00:00,1\n2026-07-24T00:00:00,ND",
        },
        ["a block for each day"] = new(
            "d|h",
            "v",
            "Day 21.07.2026\nd;h;v\n21.07.2026;23:00;1\n\nDay 22.07.2026\nd;h;v",
            (at, mw) => $"{at:dd.MM.yyyy;HH:mm};{mw}"
        ),
        ["values in every other row"] = new("t", "v", "t,v,other", (at, mw) =>
            $"{at:s},{mw},1\n{at.AddMinutes(30):s},,1"
        ),
        ["hour ending with a gap"] = new("d|HE", "v", "d,HE,v", (at, mw) => $"{at:MM/dd/yyyy},{at.Hour + 1},{mw}")
        {
            Date = Spring,
        },
        ["hours from 0"] = new("d|h", "v", "d;h;v", (at, mw) => $"{at:dd.MM.yyyy};{at.Hour};{mw}"),
        ["epoch milliseconds"] = new("t", "v", "t,v", (at, mw) => $"{at.ToUnixTimeMilliseconds()},{mw}")
        {
            Date = Autumn,
        },
        ["spaces in dates"] = new("t", "v", "t;v", (at, mw) => $"{at:yyyy MM dd HH:mm};{mw}"),
        ["an unused column twice"] = new("t", "v", "flag,t,flag,v", (at, mw) => $"a,{at:s},b,{mw}"),
    };

    public static TheoryData<string> Names { get; } = [.. Shapes.Keys];

    private static double[] Ramp => [.. Hours(Summer).Select(hour => (double)hour.Mw)];

    [Theory]
    [MemberData(nameof(Names))]
    public void An_export_gives_the_series(string name)
    {
        var shape = Shapes[name];
        var rows = Hours(shape.Date).Select(hour => shape.Row(hour.At, hour.Mw));
        using var folder = Write(shape.Date, [shape.Header, .. shape.IsReversed ? rows.Reverse() : rows, shape.Footer]);

        folder.Series(shape.Times, $"load={shape.Column}").ToForecast();

        Assert.Equal(Hours(shape.Date).Select(hour => (double)hour.Mw), folder.Forecast());
    }

    [Fact]
    public void An_ambiguous_date_order_is_reported_once()
    {
        using var folder = Write(Summer, ["t,v", .. Hours(Summer).Select(hour => $"03/09/2026 {hour.At:HH:mm},1")]);

        var error = Assert.Throws<BadInputException>(folder.Series("t", "load=v").ToForecast);

        Assert.EndsWith("--date-order dmy or mdy", Assert.Single(error.Problems).Cause);
    }

    [Fact]
    public void A_bus_that_the_network_lacks_is_noted()
    {
        using var folder = Write(Summer, ["t,v", .. Hours(Summer).Select(hour => $"{hour.At:s},1")]);
        File.Copy(Path.Combine(RepositoryFiles.Root, "examples", "toy", "network.m"), folder["network.m"]);

        var report = folder.Series("t", "wind_1=v", "wind_3=v").ToForecast();

        Assert.StartsWith("network.m has no bus 3 for wind_3.", Assert.Single(report.Notes));
    }

    [Fact]
    public void Times_may_run_across()
    {
        var hours = Hours(Summer);
        using var folder = Write(
            Summer,
            [
                $"22.07.2026;{string.Join(';', hours.Select(hour => $"{hour.At:HH:mm}"))}",
                $"Plan;{string.Join(';', Ramp)}",
            ]
        );

        folder.Series("22.07.2026", "load=Plan").ToForecast();

        Assert.Equal(Ramp, folder.Forecast());
    }

    [Fact]
    public void A_workbook_and_an_archive_are_opened()
    {
        using TempFolder book = Exports.Market(Summer, Helsinki.Id),
            zip = Exports.Market(Summer, Helsinki.Id);
        TestWorkbook.Write(
            book["export.xlsx"],
            [
                ["Demand"],
                ["t", "v"],
                .. Hours(Summer).Select(hour => (object[])[hour.At.DateTime, hour.Mw]),
            ]
        );
        TestWorkbook.WriteZip(
            zip["export.zip"],
            ("notice.txt", "Provisional"),
            ("data/day.csv", $"t;v\n{string.Concat(Hours(Summer).Select(hour => $"{hour.At:s};{hour.Mw}\n"))}")
        );

        Array.ForEach([book, zip], folder => folder.Series("t", "load=v").ToForecast());

        Assert.Equal([Ramp, Ramp], [book.Forecast(), zip.Forecast()]);
    }

    [Fact]
    public void Fahrenheit_is_converted_where_it_is_stated_and_questioned_where_it_is_not()
    {
        using var folder = Write(Summer, ["t,air_degF,air", .. Hours(Summer).Select(hour => $"{hour.At:s},86,86")]);

        Assert.Contains(
            "°F",
            Assert.Throws<BadInputException>(folder.Series("t", "temperature=air").ToForecast).Message
        );
        folder.Series("t", "temperature=air_degF").ToForecast();

        Assert.Equal(Enumerable.Repeat(30.0, 24), folder.Forecast());
    }

    [Fact]
    public void An_idle_plant_gives_nothing_but_one_that_is_negative_all_day_is_refused()
    {
        using var folder = Write(
            Summer,
            ["t,pv,wrong", .. Hours(Summer).Select(hour => $"{hour.At:s},{(hour.At.Hour < 6 ? -0.4 : 50)},-9")]
        );

        Assert.Contains(
            "sign",
            Assert.Throws<BadInputException>(folder.Series("t", "solar_1=wrong").ToForecast).Message
        );
        folder.Series("t", "solar_1=pv").ToForecast();

        Assert.Equal(Series.Of(24, t => t < 6 ? 0.0 : 50), folder.Forecast());
    }

    [Fact]
    public void A_history_is_held_to_the_same_sign_as_a_forecast()
    {
        using var folder = Write(
            Summer,
            ["t,pv,wrong", .. Hours(Summer).Select(hour => $"{hour.At:s},{(hour.At.Hour < 6 ? -0.4 : 50)},-9")]
        );

        var error = Assert.Throws<BadInputException>(
            folder.Series("t", "solar_1_forecast=pv", "solar_1_actual=wrong").ToHistory
        );
        folder.Series("t", "solar_1_forecast=pv", "solar_1_actual=pv").ToHistory();

        Assert.Contains("solar_1_actual runs from -9 to -9 MW", error.Message);
        Assert.EndsWith(",0,0", File.ReadAllLines(folder["history.csv"])[1]);
    }

    [Theory]
    [InlineData("Net Lod [kW]", "column \"Net Lod [kW]\" is missing; is it \"Net Load [kW]\"?")]
    [InlineData("Verbrauch", "column \"Verbrauch\" is missing; the columns are \"t\", \"Net Load [kW]\"")]
    public void A_missing_column_is_named_as_the_user_and_the_file_spell_it(string typed, string cause)
    {
        using var folder = Write(Summer, ["t,Net Load [kW]", .. Hours(Summer).Select(hour => $"{hour.At:s},1")]);

        Assert.EndsWith(
            cause,
            Assert.Throws<BadInputException>(folder.Series("t", $"load={typed}").ToForecast).Message
        );
    }

    [Fact]
    public void A_used_column_cannot_stand_twice()
    {
        using var folder = Write(Summer, ["t,v,v", .. Hours(Summer).Select(hour => $"{hour.At:s},1,2")]);

        Assert.Contains(
            "appears twice",
            Assert.Throws<BadInputException>(folder.Series("t", "load=v").ToForecast).Message
        );
    }

    [Fact]
    public async Task The_command_says_what_it_understood_and_a_scale_does_not_convert_twice()
    {
        using var folder = Write(
            Summer,
            ["Time (UTC),Load [kW]", .. Hours(Summer).Select(hour => $"{hour.At.UtcDateTime:s},{hour.Mw}")]
        );

        using var import = new InProcessProgram([
            "import",
            "forecast",
            folder["export.csv"],
            "--into",
            folder.Folder,
            "--time",
            "Time (UTC)",
            "--column",
            "load=Load [kW]",
            "--scale",
            "0.001",
        ]);
        await import.SucceededAsync();

        Assert.All(["load: 0.2 to 0.361 MW", "in kW", "every 60 minutes, in UTC"], part =>
            Assert.Contains(part, import.Output)
        );
    }

    private static (DateTimeOffset At, int Mw)[] Hours(string date) =>
        [
            .. new LocalDay(DateOnly.Parse(date, null), Helsinki)
                .PeriodStarts(60)
                .Select((at, t) => (TimeZoneInfo.ConvertTime(at, Helsinki), 200 + (7 * t))),
        ];

    private static TempFolder Write(string date, string[] lines)
    {
        var folder = Exports.Market(date, Helsinki.Id);
        File.WriteAllLines(folder["export.csv"], lines);
        return folder;
    }

    private sealed record Shape(string Times, string Column, string Header, Func<DateTimeOffset, int, string> Row)
    {
        public string Date { get; init; } = Summer;

        public bool IsReversed { get; init; }

        public string Footer { get; init; } = "";
    }
}
