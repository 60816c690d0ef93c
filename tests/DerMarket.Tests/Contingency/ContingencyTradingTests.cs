using DerMarket.Cases;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Hosting.Replay;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.Live;
using static DerMarket.Tests.Trading.TradingCases;

namespace DerMarket.Tests.Contingency;

/// <summary>Three VPPs on six-bus, where a loss of 10 MW is covered. East bids for that by period.</summary>
public sealed class ContingencyTradingTests
{
    private static readonly Case Day = ThreeVpps
        .By(Method.Firm)
        .With(market => market with { Security = new SecuritySettings([]) { UnitLoss = new UnitLoss(10) } })
        .WithVpp("north", vpp => vpp with { CapacityPrice = new(4, 4) { Contingency = 2 } })
        .WithFile(
            "bids.csv",
            ["vpp,period,capacity_contingency", .. Enumerable.Range(1, 24).Select(t => $"east,{t},{EastPrice(t - 1)}")]
        );

    [Theory]
    [InlineData("Bid")]
    [InlineData("Marginal")]
    public async Task Statement_and_settlement_pay_each_award_by_the_market_s_rule(string rule)
    {
        var day = Day.With(market => market with { Pricing = Enum.Parse<PricingRule>(rule) });

        var result = (await day.ClearAsync()).Result;

        var (east, margin) = (result.Of("east"), result.MarginalContingencyPrices);
        var forecast = SampleDay.Of(day.Day.Forecast, [new("as forecast", 1, [])]);
        var settled = new AwardsReplay(day, result)
            .Operate(forecast, Token)
            .MeanEarnings()
            .Single(one => one.VppId == "east");
        var paid = Enumerable
            .Range(0, 24)
            .Sum(t =>
                (east.ContingencyMw![t] * (margin?[t] ?? EastPrice(t)))
                + (result.MarginalCapacityPrices?[t] ?? UpDown.Both(4)).Dot(new UpDown(east.UpMw[t], east.DownMw[t]))
            );
        Assert.True(east.ContingencyMw!.Sum() > 0.1);
        Assert.Equal(rule == "Marginal", margin?.Max() > 1);
        Assert.Equal(paid, east.Statement.CapacityPayment, 1e-6);
        Assert.Equal(paid, settled.Capacity, 24 * 0.005);
    }

    [Fact]
    public async Task The_result_says_why_a_VPP_won_nothing()
    {
        var day = Day.WithVpp("south", vpp => vpp with { MaxMw = 0 });
        day = day.With(market => market with { Vpps = [.. market.Vpps, new("empty", 3)] });

        var result = (await day.ClearAsync()).Result;

        Assert.Equal(NoAwardReason.Price, result.Of("east").NoAward!.Contingency![12]);
        Assert.All(result.Of("south").NoAward!.Up, reason => Assert.Equal(NoAwardReason.Limit, reason));
        Assert.All(result.Of("empty").NoAward!.Down, reason => Assert.Equal(NoAwardReason.Room, reason));
        Assert.All(result.Vpps, vpp =>
            Assert.Equal(
                vpp.ContingencyMw!.Select(mw => mw == 0),
                vpp.NoAward!.Contingency!.Select(reason => reason is not null)
            )
        );
    }

    [Fact]
    public async Task A_cheap_VPP_behind_a_full_line_is_told_so()
    {
        var network = Day.Day.Network;
        var (bus, row) = (network.Buses.Length + 1, network.Branches.Length + 1);
        network = network with
        {
            Buses = [.. network.Buses, new(bus, 0, 0)],
            Branches = [.. network.Branches, new(row, 1, bus, 0.1, 0, 5)],
            Units = [.. network.Units, new(network.Units.Length + 1, bus, 5, 5, null, new([1, 0], []))],
        };
        var day = (Day with { Day = Day.Day with { Network = network } }).WithVpp("south", vpp =>
            vpp with
            {
                Bus = bus,
            }
        ) with
        {
            Ders = Day
                .Ders.SelectMany(fleet => fleet, (fleet, der) => (fleet.Key, der))
                .Where(one => one.der.Kind == DerKind.Battery)
                .ToLookup(_ => "south", one => one.der),
        };

        var south = (await day.ClearAsync()).Result.Of("south");

        Assert.Contains(NoAwardReason.Line, south.NoAward!.Contingency!);
    }

    [Theory]
    [InlineData("""{ "security": { "unitLoss": "biggest" } }""", "security.unitLoss")]
    [InlineData("""{ "security": { "unitLoss": 80000 } }""", "security.unitLoss")]
    [InlineData("""{ "security": { "unitLoss": 5, "responseMinutes": 600 } }""", "security.responseMinutes")]
    [InlineData("""{ "security": { "unitLoss": 5, "sustainMinutes": 0 } }""", "security.sustainMinutes")]
    [InlineData("""{ "thermalDeploymentPriceFactor": { "down": -70 } }""", "thermalDeploymentPriceFactor.down")]
    [InlineData("""{ "thermalDeploymentPriceFactor": { "up": 0.5, "down": -0.7 } }""", "both ways at once")]
    [InlineData("""{ "vpps": [{ "id": "a", "bus": 3, "deploymentPrice": { "up": -1 } }] }""", "deploymentPrice.up")]
    [InlineData(
        """{ "vpps": [{ "id": "a", "bus": 3, "deploymentPrice": { "down": -1001 } }] }""",
        "deploymentPrice.down"
    )]
    public void A_wrong_setting_is_refused_by_its_name(string json, string cause) =>
        Assert.Contains(cause, Assert.Throws<BadInputException>(() => Day.WithFile("market.json", json)).Message);

    [Fact]
    [FullSuiteOnly]
    public async Task The_daemon_takes_the_bids_and_publishes_the_awards_in_its_files_and_pages()
    {
        using var market = await LiveMarket.ClearedAsync(Day.DispatchedEvery(30));

        var east = ClearingResult.FromJson(await market.ResultAsync(market.Date)).Of("east");
        var csv = (await market.FileAsync(market.Date, "awards.csv"))!;

        var column = Array.IndexOf(csv.Split('\r', '\n')[0].Split(','), "contingency_mw");
        var rows = DeliveryCases.Cells(csv).Where(row => row.Contains("east"));
        Assert.Equal(east.ContingencyMw!.Sum(), rows.Sum(row => double.Parse(row[column], null)), 1e-4);
        Assert.Equal((true, 0), (east.ContingencyMw!.Sum() > 0.1, east.ContingencyMw![12]));
        Assert.Contains("Contingency reserve", await market.GetAsync($"/days/{market.Date:O}"));
    }

    private static double EastPrice(int period) => period == 12 ? 900 : 0.5;
}
