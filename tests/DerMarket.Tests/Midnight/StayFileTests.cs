using DerMarket.Cases;
using DerMarket.Cases.Reading;
using DerMarket.Cases.Writing;
using DerMarket.Contracts;
using DerMarket.Fleets;

namespace DerMarket.Tests.Midnight;

/// <summary>Timestamps in ders.csv, sites.csv and the file of reports, on six-bus's day, 2027-01-15 in UTC.</summary>
public sealed class StayFileTests : IDisposable
{
    private const string Header =
        "id,vpp,type,p_min_kw,p_max_kw,level_min_kwh,level_max_kwh,level_initial_kwh,level_final_min_kwh,"
        + "available_from,available_until,date,site,site_max_kw";

    private readonly TempFolder _case = new("six-bus");

    [Theory]
    [InlineData("1-7", "2027-01-14 18:00,2027-01-15 07:00,")]
    [InlineData("1-7", "18:00,07:00,2027-01-14")]
    [InlineData("19-24", "2027-01-15T19:00+01:00,2027-01-16T08:00+01:00,")]
    [InlineData("1-24", "2027-01-13 18:00,2027-01-17 07:00,")]
    [InlineData("1-9", "2027-01-12 18:00,2027-01-15 09:00,")]
    [InlineData("", "2027-01-13 18:00,2027-01-15 00:00,")]
    [InlineData("1-5 19-24", "18:00,07:00,", "20:00,05:00,2027-01-14")]
    [InlineData("1-7 21-24", "18:00,07:00,", "20:00,05:00,2027-01-15")]
    [InlineData("1-3 4-12", "18:00,07:00,", "03:00,12:00,2027-01-15")]
    public void A_stay_belongs_to_the_day_on_which_it_begins(string periods, params string[] windows)
    {
        var day = Read([.. windows.Select(window => $"car,vpp-3,ev,0,11,0,60,20,46,{window},,")]);
        using var copy = new TempFolder();
        using (var output = new OutputFolder(copy.Folder))
        {
            output.WriteCase(day);
            output.Commit();
        }

        Assert.Equal(periods, PeriodsOf(day.BuildFleets()["vpp-3"]));
        Assert.Equal(periods, PeriodsOf(Case.Read(copy.Folder).BuildFleets()["vpp-3"]));
    }

    [Theory]
    [InlineData("2027-01-15 18:00,2027-01-15 07:00,", "is not after")]
    [InlineData("18:00,2027-01-16 07:00,", "available_from needs one too")]
    [InlineData("2027-01-15 18:00,2027-03-16 07:00,", "the limit is 14")]
    [InlineData("2027-01-15 18:00,07:00,2027-01-14", "but available_from is on 2027-01-15")]
    [InlineData("2027-01-15,07:00,", "must be a time of day")]
    public void A_wrong_timestamp_is_named_with_its_line(string window, string cause)
    {
        var bad = Assert.Throws<BadInputException>(() => Read($"car,vpp-3,ev,0,11,0,60,20,46,{window},,"));

        Assert.Equal(2, bad.Problems[0].Line);
        Assert.Contains(cause, bad.Message);
    }

    [Fact]
    public void A_site_keeps_the_limit_of_each_period()
    {
        File.WriteAllText(
            _case["sites.csv"],
            "site,time,site_max_kw\ngarage,17:00,3\ngarage,18:00,0\ngarage,19:00,30\n"
        );

        var fleet = Read(
                "a,vpp-3,ev,0,11,0,60,20,46,16:00,23:00,,garage,15",
                "b,vpp-3,ev,0,11,0,60,20,46,16:00,23:00,,garage,15"
            )
            .BuildFleets()["vpp-3"];

        var mostKw = Enumerable
            .Range(16, 4)
            .Select(t =>
                Math.Round(1000 * (fleet.BaselineMw[t] + fleet.Flexibilities.Sum(der => der.MaxMw[t - 16])), 4)
            );
        Assert.Equal([15, 3, 0, 22], mostKw);
        Assert.Empty(fleet.Warnings);
    }

    [Theory]
    [InlineData("shed,18,3", "no DER in ders.csv has the site")]
    [InlineData("garage,18,-3", "nor site_max_mw below it")]
    [InlineData("garage,25,3", "period is 25")]
    public void A_wrong_site_limit_is_named(string row, string cause)
    {
        File.WriteAllText(_case["sites.csv"], $"site,period,site_max_kw\n{row}\n");

        Assert.Contains(
            cause,
            Assert.Throws<BadInputException>(() => Read("a,vpp-3,ev,0,11,0,60,20,46,16:00,23:00,,garage,15")).Message
        );
    }

    [Fact]
    public void A_file_reports_many_DERs_of_several_VPPs()
    {
        File.WriteAllText(
            _case["states.csv"],
            "vpp,der,level_kwh,status\n,a,7.5,\n,b,,Opted out\nsouth,a,,dropped-out\n"
        );

        var states = DerStatesFile.Read(_case["states.csv"], "north", []);

        Assert.Equal([new DerState("a", 0.0075), new DerState("b") { HasOptedOut = true }], states["north"]);
        Assert.Equal([new DerState("a", HasDroppedOut: true)], states["south"]);
        Assert.Contains(
            "line 2: it names no VPP",
            Assert.Throws<BadInputException>(() => DerStatesFile.Read(_case["states.csv"], null, [])).Message
        );
    }

    public void Dispose() => _case.Dispose();

    private static string PeriodsOf(Fleet fleet) =>
        string.Join(
            ' ',
            fleet
                .Days.Where(day => day.BaselineMw is not [])
                .Select(day => $"{day.First + 1}-{day.First + day.BaselineMw.Length}")
        );

    private Case Read(params string[] rows)
    {
        File.WriteAllLines(_case["ders.csv"], [Header, .. rows]);
        return Case.Read(_case.Folder);
    }
}
