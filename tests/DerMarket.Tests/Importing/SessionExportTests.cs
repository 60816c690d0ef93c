using DerMarket.Cases;
using DerMarket.Cases.Importing;
using DerMarket.Cases.Reading;

namespace DerMarket.Tests.Importing;

/// <summary>Logs of many shapes, all of a car that takes 21 kWh from 09:00 to 14:00 in Toronto.</summary>
public sealed class SessionExportTests
{
    [Theory]
    [InlineData("a", "b", "energy_wh", "a,b,energy_wh\n2026-06-18 09:00,2026-06-18 14:00,21000")]
    [InlineData("a|a2", "b|b2", "e", "a;a2;b;b2;e\n18.06.2026;9:00 AM;18.06.2026;2:00 PM;21,0")]
    [InlineData(
        "in_date",
        "out_date",
        "e",
        "in_date,in_time,out_date,out_time,e\n6/18/2026 0:00,09:00,6/18/2026 0:00,14:00,21"
    )]
    [InlineData(
        "a",
        "b",
        "e",
        "a,b,e\nThu Jun 18 2026 06:00:00 GMT-0700 (Pacific Daylight Time),Thu Jun 18 2026 18:00:00 GMT+0000,21"
    )]
    public void A_log_gives_the_EV(string start, string end, string energy, string log)
    {
        using var folder = Exports.Market("2026-06-18", "America/Toronto");
        File.WriteAllText(folder["export.csv"], log);

        new SessionImport(folder.Source(), "fleet", start.Split('|'), end.Split('|'), energy).ToDers();

        var car = Assert.Single(DerReader.Read(folder["ders.csv"], folder.Source().ReadMarket().Market, null)["fleet"]);
        Assert.Equal((10, 14, 0.021), (car.FirstPeriod, car.LastPeriod, car.Level!.FinalMin));
    }

    [Fact]
    public void An_id_that_two_sessions_share_is_refused_with_advice_that_works()
    {
        using var folder = Exports.Market("2026-06-18", "America/Toronto");
        File.WriteAllLines(
            folder["export.csv"],
            ["car,a,b,e", "x,2026-06-18 01:00,2026-06-18 05:00,9", "x,2026-06-18 19:00,2026-06-18 22:00,9"]
        );
        var import = new SessionImport(folder.Source(), "fleet", ["a"], ["b"], "e");

        var error = Assert.Throws<BadInputException>((import with { IdColumn = "car" }).ToDers);

        Assert.Contains("line 3: \"x\" is also on line 2; leave out --id", error.Message);
        import.ToDers();
        Assert.Equal(3, File.ReadAllLines(folder["ders.csv"]).Length);
    }

    [Theory]
    [InlineData("2026-06-18 09:00,2026-06-18 14:00,21000", "--unit Wh")]
    [InlineData("2026-06-18,2026-06-19,21", "every time is midnight")]
    public void A_log_that_cannot_be_meant_as_it_stands_is_refused(string row, string cause)
    {
        using var folder = Exports.Market("2026-06-18", "America/Toronto");
        File.WriteAllText(folder["export.csv"], $"a,b,e\n{row}");

        Assert.Contains(
            cause,
            Assert
                .Throws<BadInputException>(new SessionImport(folder.Source(), "fleet", ["a"], ["b"], "e").ToDers)
                .Message
        );
        Assert.False(File.Exists(folder["ders.csv"]));
    }
}
