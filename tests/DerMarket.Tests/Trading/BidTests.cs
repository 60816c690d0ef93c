using DerMarket.Cases;
using DerMarket.Cases.Files;
using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Results;
using DerMarket.Grid.Scenarios;
using static DerMarket.Tests.Trading.TradingCases;

namespace DerMarket.Tests.Trading;

[FullSuiteOnly]
public sealed class BidTests
{
    private const string Header = "vpp,period,capacity_up,capacity_down,deployment_up,deployment_down";

    [Theory]
    [MemberData(nameof(Methods), MemberType = typeof(TradingCases))]
    public async Task Constant_bids_equal_the_same_prices_in_the_market(string method)
    {
        var bid = ThreeVpps.WithFile(
            "bids.csv",
            [Header, .. Enumerable.Range(1, 24).Select(t => $"east,{t},6,2.5,,9")]
        );
        var priced = (bid with { Day = bid.Day with { Bids = null } }).WithVpp("east", vpp =>
            vpp with
            {
                CapacityPrice = new(6, 2.5),
                DeploymentPrice = new(13, 9),
            }
        );

        Assert.Equal((await priced.ClearByAsync(method)).ToJson(), (await bid.ClearByAsync(method)).ToJson());
    }

    [Theory]
    [MemberData(nameof(Methods), MemberType = typeof(TradingCases))]
    public async Task A_dear_bid_loses_just_its_periods_and_statements_follow_the_prices_under_both_rules(string method)
    {
        var day = ThreeVpps.WithFile(
            "bids.csv",
            [
                Header,
                .. Enumerable
                    .Range(1, 24)
                    .Select(t =>
                        t is >= 12 and <= 14
                            ? $"east,{t},900,900,,"
                            : $"east,{t},{1 + (t % 3)},{t % 2},{10 + (t % 4)},11"
                    ),
            ]
        );

        var asBid = await day.ClearByAsync(method);
        var marginal = await day.With(market => market with { Pricing = PricingRule.Marginal }).ClearByAsync(method);

        var east = asBid.Of("east");
        var awardsMw = east.UpMw.Plus(east.DownMw);
        Assert.InRange(awardsMw[11..14].Max(), 0, 1e-6);
        Assert.True(awardsMw[..11].Max() > 0.1 && awardsMw[14..].Max() > 0.1);
        Assert.Equal(
            asBid.Cost,
            marginal.Cost with
            {
                LowerBoundExcludes = asBid.Cost.LowerBoundExcludes,
                VppPayment = null,
            }
        );
        Assert.Equal(
            marginal.Vpps.Sum(vpp => vpp.Statement.CapacityPayment)
                - asBid.Vpps.Sum(vpp => vpp.Statement.CapacityPayment),
            marginal.Cost.VppPayment!.Value - asBid.Cost.Breakdown.VppCapacity - asBid.Cost.Breakdown.VppDeployment,
            0.01
        );
        Assert.Equal(east.UpMw, marginal.Of("east").UpMw);
        foreach (var vpp in day.Day.Market.Vpps)
        {
            var (own, prices) = (asBid.Of(vpp.Id), day.Day.PricesOf(vpp));
            Assert.Equal(Paid(own, t => prices[t].Capacity), own.Statement.CapacityPayment, 1e-6);
            Assert.Equal(
                Paid(own, t => HighestAccepted(day, asBid, t)),
                marginal.Of(vpp.Id).Statement.CapacityPayment,
                1e-6
            );
            Assert.Equal(
                own.Statement.ExpectedDeploymentPayment,
                marginal.Of(vpp.Id).Statement.ExpectedDeploymentPayment
            );
        }

        // A firm result's expectation is over its sample days, and not over the calls that it shows.
        var eastPrices = day.Day.PricesOf(day.Day.Market.Vpps[1]);
        Assert.Equal(
            method == "firm"
                ? SampledDeploymentPayment(day, asBid, eastPrices)
                : east
                    .ScenarioMw.Zip(asBid.Probabilities, (mw, p) => p * DeploymentPayment(east, mw, eastPrices))
                    .Sum(),
            east.Statement.ExpectedDeploymentPayment,
            1e-6
        );
    }

    [Theory]
    [InlineData("east,1,-1,,,", "cannot be negative")]
    [InlineData("east,1,,,1000.5,", "above the price cap of 1000")]
    [InlineData("east,1,,,,-1000.5", "pays back more than the price cap of 1000")]
    [InlineData("east,1,,NaN,,", "not a number")]
    [InlineData("east,25,1,,,", "periods 1 to 24")]
    [InlineData("west,1,1,,,", "not in market.json")]
    [InlineData("East,2,1,,,", "already on line 2")]
    public void A_bad_row_is_refused_by_its_line(string row, string cause)
    {
        var error = Assert.Throws<BadInputException>(() => ThreeVpps.WithFile("bids.csv", Header, "east,2,1,,,", row));

        Assert.All(["bids.csv, line 3", cause], part => Assert.Contains(part, error.Message));
    }

    [Fact]
    public void Times_may_stand_for_periods_also_in_a_VPP_s_own_folder()
    {
        string[] rows = ["vpp,time,capacity_up", "east,2027-01-15 17:00,3", "north,17:00,5"];
        Bid[] expected = [new("east", 18, CapacityUp: 3), new("north", 18, CapacityUp: 5)];
        using var alone = new TempFolder();
        File.WriteAllLines(alone["bids.csv"], rows);

        Assert.Equal(expected, ThreeVpps.WithFile("bids.csv", rows).Day.Bids!);
        Assert.Contains("market.json", Assert.Throws<BadInputException>(ReadAlone).Message);
        File.WriteAllText(alone["market.json"], """{ "timeZone": "Europe/Oslo" }""");
        Assert.Equal(expected, ReadAlone());

        Bid[] ReadAlone() => BidsFile.ReadAlone(alone.Folder, new DateOnly(2027, 1, 15), []);
    }

    private static double Paid(VppResult vpp, Func<int, UpDown> price) =>
        Enumerable.Range(0, 24).Sum(t => price(t).Dot(new UpDown(vpp.UpMw[t], vpp.DownMw[t])));

    private static double DeploymentPayment(VppResult vpp, double[] callMw, ReservePrices[] prices) =>
        callMw
            .Minus(vpp.BaselineMw)
            .Select((mw, t) => mw < 0 ? -mw * prices[t].Deployment.Up : mw * prices[t].Deployment.Down)
            .Sum();

    private static double SampledDeploymentPayment(Case day, ClearingResult result, ReservePrices[] prices)
    {
        var operated = day.Replay(result, DaySampler.ForSizing(day.By(Method.Firm).Day));
        var east = operated.System.Vpps.Single(vpp => vpp.Vpp.Id == "east");
        return operated.Days.Sum(one =>
            one.Actuals.Probability * DeploymentPayment(result.Of("east"), one.ConsumptionMw(east), prices)
        );
    }

    private static UpDown HighestAccepted(Case day, ClearingResult result, int t)
    {
        var market = day.Day.Market;
        (UpDown Price, double UpMw, double DownMw)[] providers =
        [
            .. market.Vpps.Zip(result.Vpps, (vpp, won) =>
                (day.Day.PricesOf(vpp)[t].Capacity, won.UpMw[t], won.DownMw[t])
            ),
            .. day.Day.Network.Units.Zip(result.Generators, (unit, won) =>
                (market.PricesOf(FuelCurve.Of(unit, market.FuelSegments)).Capacity, won.UpMw[t], won.DownMw[t])
            ),
        ];
        return new UpDown(
            providers.Max(one => one.UpMw > 0 ? one.Price.Up : 0),
            providers.Max(one => one.DownMw > 0 ? one.Price.Down : 0)
        );
    }
}
