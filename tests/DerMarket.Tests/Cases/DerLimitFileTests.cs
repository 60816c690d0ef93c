using DerMarket.Agent.Registrations;
using DerMarket.Cases;
using DerMarket.Cases.Writing;
using DerMarket.Fleets.Disaggregation;

namespace DerMarket.Tests.Cases;

public sealed class DerLimitFileTests
{
    private const string Ders = """
id,vpp,type,first_period,last_period,p_min_kw,p_max_kw,p_running_min_kw,site,site_min_kw,Comment
roof,vpp-1,generator,1,3,-8,0,,farm,-9,south side
barn,vpp-1,generator,1,3,-6,0,2,farm,,
""";

    [Fact]
    public void A_panel_sells_only_its_sunshine_and_a_site_only_its_connection()
    {
        using var folder = Folder("roof,1,0\nroof,2,-1.5\nroof,3,");
        var day = Case.Read(folder.Folder);

        var reachMw = new Disaggregator(day.BuildFleets()["vpp-1"]).Disaggregate([-1, -1, -1], Token).ProfileMw;

        Assert.Equal([-6, -7.5, -9], reachMw.Select(mw => Math.Round(1000 * mw, 3)));
    }

    [Fact]
    public void The_new_values_survive_files_and_the_bus()
    {
        using TempFolder folder = Folder("roof,2,-1.5"),
            copy = new();
        var day = Case.Read(folder.Folder);
        using (var output = new OutputFolder(copy.Folder))
        {
            output.WriteCase(day);
            output.Commit();
        }

        var sent = CaseSubmissions.Registrations(day.Ders, DateTimeOffset.UnixEpoch, replaces: false).Single();

        Assert.Equivalent(day.Ders["vpp-1"], Case.Read(copy.Folder).Ders["vpp-1"], strict: true);
        Assert.Equivalent(day.Ders["vpp-1"], sent.Ders.Select(der => der.ToDer()), strict: true);
    }

    [Theory]
    [InlineData("shed,1,0", "shed")]
    [InlineData("roof,1,3", "above p_max_mw")]
    [InlineData("roof,4,0", "3")]
    [InlineData("roof,1,0\nroof,1,-1", "line 2")]
    public void A_bad_row_is_refused(string rows, string cause)
    {
        using var folder = Folder(rows);

        var message = Assert.Throws<BadInputException>(() => Case.Read(folder.Folder)).Message;

        Assert.All(["limits.csv", cause], part => Assert.Contains(part, message));
    }

    [Theory]
    [InlineData("-8,0,", "1,8,", "sign")]
    [InlineData("Comment", "retension", "retension")]
    [InlineData("-6,0,2", "-6,0,7", "p_running_min_mw")]
    public void A_wrong_sign_column_or_least_power_is_refused(string old, string wrong, string cause)
    {
        using var folder = Folder("").Replace("ders.csv", old, wrong);

        Assert.Contains(cause, Assert.Throws<BadInputException>(() => Case.Read(folder.Folder)).Message);
    }

    private static TempFolder Folder(string limits)
    {
        var folder = new TempFolder("toy").Edit("ders.csv", _ => Ders);
        File.WriteAllText(folder["limits.csv"], $"der,period,p_min_kw\n{limits}");
        return folder;
    }
}
