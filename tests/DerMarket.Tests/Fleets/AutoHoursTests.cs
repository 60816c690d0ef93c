using DerMarket.Cases;
using DerMarket.Cases.Examples;
using DerMarket.Core.Sets;
using DerMarket.Fleets.Certificates;
using DerMarket.Grid.Markets;

namespace DerMarket.Tests.Fleets;

[FullSuiteOnly]
public sealed class AutoHoursTests
{
    [Theory]
    [InlineData("toy")]
    [InlineData("six-bus")]
    [InlineData("rts-gmlc")]
    public async Task Auto_costs_no_more_than_8_hours(string name)
    {
        var day = RepositoryFiles.ReadReference(name).By(Method.Preference);

        var auto = await day.WithHours(null).ClearAsync();
        var eight = await day.WithHours(8).ClearAsync();

        Assert.InRange(auto.Result.Cost.Total, 0, eight.Result.Cost.Total);
        Assert.Equal(eight.Result.Warnings.Length, auto.Result.Warnings.Length);
    }

    [Fact]
    public async Task The_sets_that_agents_choose_are_deliverable()
    {
        foreach (
            var day in Enumerable
                .Range(0, 14)
                .Select(seed => RandomMarkets.Draw(seed).WithHours(null).By(Method.Preference))
        )
        {
            DeliverabilityChecker.AssertDeliverable(day, (await day.ClearAsync()).Result, corners: 3);
        }
    }

    [Theory]
    [InlineData("\"hours\": \"Auto\"", null)]
    [InlineData("\"hours\": null", null)]
    [InlineData("\"hours\": \"6\"", 6.0)]
    public void Hours_are_a_number_or_else_the_agents_choice(string written, double? hours)
    {
        using var folder = new TempFolder("six-bus").Replace("market.json", "\"hours\": 8", written);

        Assert.Equal(hours, Case.Read(folder.Folder).Day.Market.Vpps[0].BaseSet.Hours);
    }

    [Fact]
    public void On_quarter_hours_a_sample_of_a_large_fleet_picks_the_hours_that_suit_all_of_it()
    {
        var day = SyntheticCaseFactory.Draw(
            new()
            {
                Vpps = 1,
                Ders = 450,
                PeriodMinutes = 15,
            }
        );
        var fleet = day.BuildFleets().Values.Single();
        var hourly = SyntheticCaseFactory.Draw(new() { Vpps = 1, Ders = 450 }).BuildFleets().Values.Single();

        var sampled = BaseSetSelector.Select(fleet, new BaseSetOptions());

        Assert.Equal(BaseSetSelector.Select(hourly, new BaseSetOptions()).Hours, sampled.Hours);
        Assert.True(ParticipationFactors.Of(fleet, sampled).LargestScale > 0);
    }

    [Fact]
    public void Any_other_word_is_refused()
    {
        using var folder = new TempFolder("six-bus").Replace("market.json", "\"hours\": 8", "\"hours\": \"long\"");

        Assert.Contains(
            "must be auto or a number from 0.01 to 10000",
            Assert.Throws<BadInputException>(() => Case.Read(folder.Folder)).Problems.Single().ToString()
        );
    }
}
