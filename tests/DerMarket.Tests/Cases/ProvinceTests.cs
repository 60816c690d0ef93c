using System.Text.Json;
using DerMarket.Cases;
using DerMarket.Cases.Examples;
using DerMarket.Fleets;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Markets;

namespace DerMarket.Tests.Cases;

public sealed class ProvinceTests
{
    [Fact]
    public async Task The_command_writes_the_seeded_case_at_the_size_asked_for_and_it_clears()
    {
        using var folder = new TempFolder();
        using var run = await new InProcessProgram(
            "example",
            "province",
            folder["day"],
            "--seed",
            "5",
            "--vpps",
            "2",
            "--ders",
            "60",
            "--scenarios",
            "2",
            "--period-minutes",
            "30"
        ).SucceededAsync();

        var day = Case.Read(folder["day"]);

        var options = new SyntheticCaseOptions
        {
            Seed = 5,
            Vpps = 2,
            Ders = 60,
            Scenarios = 2,
            PeriodMinutes = 30,
        };
        Assert.Equal(
            JsonSerializer.Serialize(SyntheticCaseFactory.Draw(options).By(Method.Firm)),
            JsonSerializer.Serialize(day)
        );
        Assert.NotEqual(
            JsonSerializer.Serialize(SyntheticCaseFactory.Draw(options with { Seed = 6 }).By(Method.Firm)),
            JsonSerializer.Serialize(day)
        );
        Assert.Equal([30, 30], day.Ders.Select(fleet => fleet.Count()));
        Assert.Equal((48, 2), (day.Day.Horizon.Periods, day.Day.Forecast.Scenarios.Length));
        DeliverabilityChecker.AssertDeliverable(day, (await day.By(Method.Preference).ClearAsync()).Result);
    }

    [Fact]
    public void Every_DER_is_sound_and_the_batteries_follow_the_papers_table()
    {
        var day = SyntheticCaseFactory.Draw(new SyntheticCaseOptions());
        var batteries = day.Ders.SelectMany(fleet => fleet).Where(der => der.Kind == DerKind.Battery).ToArray();

        Assert.All(day.BuildFleets().Values, fleet => Assert.Empty(fleet.Shortfalls));
        Assert.Equal(1800, batteries.Length);
        Assert.Equal(2.5, batteries.Average(der => der.Level!.Max), 0.05);
        Assert.All(batteries, der => Assert.InRange(der.MaxPowerMw, 0.16, 1.25));
    }
}
