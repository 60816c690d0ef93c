using System.Text.Json;
using DerMarket.Cases;
using DerMarket.Cases.Writing;

namespace DerMarket.Tests.Cases;

public sealed class DerFileTests
{
    private const string InKilowatts =
        "id,vpp,type,available_from,available_until,p_min_kw,p_max_kw,level_min_kwh,level_max_kwh,"
        + "level_initial_kwh,level_min,level_max,level_initial,retention,"
        + "conversion,charge_efficiency,ramp_kw_per_h,baseline_kw\n"
        + """
            =car,vpp-3,ev,6:00 PM,7:00,-5000,11000,0,60000,20000,,,,,,0.9,4000,
            cooler,vpp-3,thermal,0:00,24:00,0,2000,,,,-20,30,8,0.95,-2,,,250
            """;

    [Fact]
    public async Task Kilowatts_clock_times_and_own_baselines_are_read_cleared_and_written_back()
    {
        using var folder = new TempFolder("six-bus").Edit("ders.csv", _ => InKilowatts);
        File.WriteAllLines(
            folder["baselines.csv"],
            [
                "der;time;power_kw",
                .. Enumerable.Range(18, 13).Select(hour => $"=car;{hour % 24}:00;{(hour < 24 ? "1500,5" : "0")}"),
            ]
        );

        var day = Case.Read(folder.Folder);

        var car = day.Ders["vpp-3"].First();
        Assert.Equal(
            ("=car", -5, 11, 60, 4, new TimeOnly(18, 0)),
            (car.Id, car.MinPowerMw, car.MaxPowerMw, car.Level!.Max, car.RampMwPerHour, car.AvailableFrom)
        );
        var cleared = await day.By(DerMarket.Grid.Markets.Method.Preference).ClearAsync();
        Assert.All(cleared.Result.Vpps[0].BaselineMw.Index(), t =>
            Assert.Equal(t.Index < 18 ? 0.25 : 1.7505, t.Item, 1e-9)
        );
        Assert.True(cleared.Result.Vpps[0].UpMw.Max() > 0.1);

        using var output = new OutputFolder(folder["copy"]);
        output.WriteCase(day);
        output.Commit();
        Assert.Equal(JsonSerializer.Serialize(day), JsonSerializer.Serialize(Case.Read(folder["copy"])));
    }

    [Theory]
    [InlineData("0,60000,20000,,,", ",,,0,60000,20000", "name the level columns with their unit")]
    [InlineData("0,60000,20000,,,", "0,60000,20000,,60,", "level_max and level_max_kwh are both given")]
    [InlineData(",,,-20,30,8", "-20,30,8,,,", "a thermal load's level is a temperature")]
    [InlineData("6:00 PM", "25:00", "must be a time of day")]
    [InlineData("6:00 PM", "", "the window needs either")]
    [InlineData("0.9,4000", "90,4000", "charge_efficiency is 90, but must be a share")]
    [InlineData("ramp_kw_per_h", "ramp_kw_per_hr", "is it \"ramp_kw_per_h\"?")]
    public void An_unclear_row_is_refused_with_its_cause(string old, string mistake, string cause)
    {
        using var folder = new TempFolder("six-bus")
            .Edit("ders.csv", _ => InKilowatts)
            .Replace("ders.csv", old, mistake);

        Assert.Contains(cause, Assert.Throws<BadInputException>(() => Case.Read(folder.Folder)).Message);
    }

    [Theory]
    [InlineData("ess-1,1,5", "needs all 2 periods of its window, and lacks period 2")]
    [InlineData("ess-1,1,5\ness-1,2,5\ness-1,3,5", "is not available in period 3")]
    [InlineData("ess-9,1,5", "is not in ders.csv")]
    public void A_baseline_that_does_not_fit_its_DER_is_refused(string rows, string cause)
    {
        using var folder = new TempFolder("toy");
        File.WriteAllText(folder["baselines.csv"], $"der,period,power_mw\n{rows}");

        Assert.Contains(cause, Assert.Throws<BadInputException>(() => Case.Read(folder.Folder)).Message);
    }

    [Theory]
    [InlineData("refined")]
    [InlineData("centralized")]
    public async Task A_DER_that_cannot_meet_its_limits_is_named_and_the_rest_clears(string method)
    {
        using var folder = new TempFolder("toy").Edit("ders.csv", text =>
            text.TrimEnd() + "\nlate,vpp-1,ev,1,2,0,2,0,9,1,8,1,1\nflat,vpp-1,battery,1,3,-1,1,2.5,9,0,,1,1\n"
        );

        using var clear = ChildProcess.DerMarket("clear", folder.Folder, "--method", method, "--out", folder["out"]);
        await clear.SucceededAsync();

        Assert.Contains("DER late misses its own level limits by 3 ", clear.Errors);
        Assert.Contains("DER flat misses its own level limits by 2.5 ", clear.Errors);
        Assert.All(File.ReadLines(folder["out/vpps/vpp-1/setpoints.csv"]).Where(row => row.Contains("late")), row =>
            Assert.EndsWith(",2", row)
        );
    }
}
