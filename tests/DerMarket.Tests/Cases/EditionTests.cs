using DerMarket.Cases;
using DerMarket.Cases.Writing;
using DerMarket.Grid.Markets;

namespace DerMarket.Tests.Cases;

public sealed class EditionTests
{
    [Theory]
    [InlineData("", "Refined", true)]
    [InlineData(""" "edition": 1, """, "Refined", false)]
    [InlineData(""" "edition": 2, """, "Firm", false)]
    [InlineData(""" "edition": 2, "solver": { "maxRounds": 5 }, """, "Firm", false)]
    [InlineData(""" "edition": 2, "solver": { "method": "refined" }, """, "Refined", false)]
    [InlineData(""" "solver": { "method": "volume" }, """, "Volume", true)]
    [InlineData(""" "solver": { "method": "firm" }, "delivery": { "lastResort": true }, """, "Firm", true)]
    [InlineData(
        """
             "solver": { "method": "firm" }, "delivery": { "lastResort": true },
             "thermalDeploymentPriceFactor": { "down": -0.5 }, "settlement": { "rules": "damages" },
            """,
        "Firm",
        false
    )]
    public void An_edition_sets_only_defaults_and_a_market_without_one_hears_what_it_misses(
        string keys,
        string method,
        bool isAdvised
    )
    {
        var day = Read(keys);

        Assert.Equal(method, day.Day.Market.Solver.Method.ToString());
        Assert.Equal(isAdvised, Editions.Advice(day.Day.Market) is not null);

        using var folder = new TempFolder();
        using (var output = new OutputFolder(folder.Folder))
        {
            output.WriteCase(day);
            output.Commit();
        }

        var written = Case.Read(folder.Folder).Day.Market;
        Assert.Equal((day.Day.Market.Edition, day.Day.Market.Solver), (written.Edition, written.Solver));
        Assert.Equal(day.Day.Market.Delivery, written.Delivery);
        Assert.Equal(keys.Contains(": 2,") || keys.Contains("lastResort"), written.Delivery.LastResort);
    }

    [Theory]
    [InlineData("0")]
    [InlineData("3")]
    [InlineData("1.5")]
    [InlineData("\"latest\"")]
    public void An_edition_that_this_program_lacks_is_refused(string edition) =>
        Assert.Matches(
            @"market\.json.*edition.* 1 .* 2",
            Assert.Throws<BadInputException>(() => Read($"\"edition\": {edition},")).Message
        );

    [Fact]
    public async Task Only_a_market_that_names_no_method_is_warned_and_nothing_else_differs()
    {
        var unnamed = (await Read("").ClearAsync()).Result;
        var named = (await Read(""" "solver": { "method": "refined" }, """).ClearAsync()).Result;

        Assert.Contains("shed load on unseen days", Assert.Single(unnamed.Warnings));
        Assert.Equal(named.ToJson(), (unnamed with { Warnings = [] }).ToJson());
    }

    private static Case Read(string keys)
    {
        using var folder = new TempFolder("toy");
        return Case.Read(
            folder.Edit("market.json", _ => $$"""{ {{keys}} "vpps": [{ "id": "vpp-1", "bus": 1 }] }""").Folder
        );
    }
}
