using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Disaggregation;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Scenarios;
using DerMarket.Infrastructure.Messaging;

namespace DerMarket.Tests.Firm;

public sealed class FirmClearingTests
{
    private static readonly Case ThreeVpps = TestMarkets.ThreeVpps().Quick();

    public static TheoryData<int> Seeds { get; } = [.. Enumerable.Range(0, 12)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task A_random_market_clears_with_awards_that_its_devices_deliver(int seed)
    {
        var day = RandomMarkets.DrawReal(seed, maxDers: 30).Quick();

        var cleared = await day.ClearAsync();

        FirmCases.AssertDelivered(day, cleared);
        Assert.All(cleared.Result.Vpps, vpp =>
            Assert.All(DeliverabilityChecker.For(day, vpp.Id).Corners(vpp.Set!, new Random(seed), 2), corner =>
                Assert.Equal(
                    0,
                    new Disaggregator(day.BuildFleets()[vpp.Id]).Disaggregate(corner, Token).ShortfallMw.MaxAbs()
                )
            )
        );
        Assert.DoesNotContain(cleared.Result.Warnings, warning => warning.Contains("failed"));
    }

    [Fact]
    public async Task A_market_that_does_not_negotiate_clears_its_opening_stores()
    {
        var day = ThreeVpps.WithSolver(solver => solver with { Negotiate = false });

        var cleared = await day.ClearAsync();

        Assert.Equal(0, cleared.Result.Rounds);
        Assert.All(cleared.Result.Vpps, vpp => Assert.Equal(1, vpp.Set!.StorePlacement!.Scale));
        Assert.True(cleared.Result.ExpectedDerDeploymentMwh > 0);
        FirmCases.AssertDelivered(day, cleared);
    }

    [Fact]
    public async Task The_planned_cost_is_a_replay_of_the_samples_and_the_same_input_gives_the_same_bytes()
    {
        var cleared = await ThreeVpps.ClearAsync();
        var result = cleared.Result;

        Assert.Equal(
            result.Cost.Total,
            ThreeVpps.Replay(result, DaySampler.ForSizing(ThreeVpps.Day)).Summarize().Total,
            1e-6
        );
        Assert.Equal(
            result.Cost.Breakdown.VppCapacity,
            result.Vpps.Sum(vpp => 4 * (vpp.UpMw.Sum() + vpp.DownMw.Sum())),
            1e-6
        );
        Assert.Equal(
            result.Cost.Breakdown.VppDeployment,
            result.Vpps.Sum(vpp => vpp.Statement.ExpectedDeploymentPayment),
            1e-6
        );
        Assert.Equal(cleared.ResultJson, (await ThreeVpps.ClearAsync()).ResultJson);
    }

    [Fact]
    public async Task Without_uncertainty_and_ramps_prices_are_those_of_the_plain_dispatch()
    {
        var day = RepositoryFiles
            .ReadExample("six-bus")
            .WithScenarios([new Scenario("sure", 1, [])])
            .With(market =>
                market with
                {
                    Vpps = [],
                    ThermalDeploymentPriceFactor = DeploymentFactor.Both(0),
                    ThermalCapacityPriceFactor = 2,
                }
            ) with
        {
            Ders = Array.Empty<Der>().ToLookup(der => ""),
        };

        var units = Array.ConvertAll(day.Day.Network.Units, unit => unit with { RampMwPerHour = null });
        day = day with { Day = day.Day with { Network = day.Day.Network with { Units = units } } };

        var firm = (await day.Quick().ClearAsync()).Result;
        var plain = day.ClearCentrally();

        Assert.Equal(plain.Cost.Total, firm.Cost.Total, 1e-3);
        Assert.All(firm.Prices.Zip(plain.Prices), bus =>
            Assert.InRange(bus.First.PricePerMwh.Minus(bus.Second.PricePerMwh).MaxAbs(), 0, 1e-6)
        );
    }

    [Fact]
    public async Task Two_days_that_agree_up_to_a_period_get_the_same_dispatch_up_to_it()
    {
        var result = (await ThreeVpps.ClearAsync()).Result;
        var days = DaySampler.ForRehearsal(ThreeVpps.Day);
        var spliced = Series.Of(24, t =>
            days[t] with
            {
                SeriesMw =
                [
                    .. days[t]
                        .SeriesMw.Zip(days[t + 1].SeriesMw, (own, other) => (double[])[.. own[..t], .. other[t..]]),
                ],
            }
        );

        var operated = ThreeVpps.Replay(result, days).Days.Zip(ThreeVpps.Replay(result, spliced).Days).Index();

        Assert.All(operated, pair =>
            Assert.Equal(
                pair.Index,
                pair.Item.First.Log.Zip(pair.Item.Second.Log)
                    .TakeWhile(period => period.First.InjectionsMw.SequenceEqual(period.Second.InjectionsMw))
                    .Count()
            )
        );
    }

    [Fact]
    public async Task An_agent_that_knows_no_stores_wins_an_award_with_its_virtual_battery()
    {
        var cleared = await ThreeVpps.ClearAsync(
            (encoded, message) =>
                message is OfferSet request && encoded.Route.VppId == "east"
                    ? [TransportMessage.Of(encoded.Route, request with { WantsStores = false, StoreTarget = null })]
                    : [encoded]
        );

        var east = cleared.Result.Vpps[1];
        Assert.Equal([true, false, true], cleared.Result.Vpps.Select(vpp => vpp.Set!.Stores is not null));
        Assert.True(east.UpMw.Max() > 0);
        Assert.Empty(cleared.Result.Warnings);
        FirmCases.AssertDelivered(ThreeVpps, cleared);
    }

    [Fact]
    public async Task Stores_that_could_run_into_a_dead_end_are_rejected_with_the_reason()
    {
        var reasons = new List<string?>();
        var day = ThreeVpps.WithDeadlines(new MarketDeadlines { ResendSeconds = 0.2 });

        var cleared = await day.ClearAsync(
            (encoded, message) =>
            {
                reasons.AddRange(message is Receipt { Outcome: Outcome.Rejected } receipt ? [receipt.Reason] : []);
                return message is SetOffered { VppId: "east", Stores: [var store, ..] } offer && reasons.Count == 0
                    ?
                    [
                        TransportMessage.Of(
                            encoded.Route,
                            offer with
                            {
                                Stores = [store with { MaxFill = store.MinFill }],
                            }
                        ),
                    ]
                    : [encoded];
            }
        );

        Assert.Contains("keep the fills", reasons[0]);
        FirmCases.AssertDelivered(day, cleared);
    }

    [Fact]
    public async Task The_operator_hears_no_DER_s_name()
    {
        var heard = new List<string>();

        await ThreeVpps.ClearAsync(
            (encoded, _) =>
            {
                heard.AddRange(
                    encoded.Route.Kind == RouteKind.FromAgent ? [System.Text.Encoding.UTF8.GetString(encoded.Body)] : []
                );
                return [encoded];
            }
        );

        Assert.Contains(heard, text => text.Contains("gainMw"));
        Assert.All(ThreeVpps.Ders.SelectMany(fleet => fleet), der =>
            Assert.DoesNotContain(heard, text => text.Contains(der.Id))
        );
    }

    [Fact]
    public async Task An_overdue_day_gets_firm_awards_from_fewer_samples_and_says_so()
    {
        var day = ThreeVpps
            .WithSolver(solver => solver with { SampleDays = 1000, RehearsalDays = 1000 })
            .WithDeadlines(new MarketDeadlines { NegotiationSeconds = 0.01 });

        var cleared = await day.ClearAsync();

        Assert.Contains(cleared.Result.Warnings, warning => warning.Contains("sized on at most 250 sample days"));
        Assert.Equal((Method.Firm, 250), (cleared.Result.Method, cleared.Result.Rehearsal!.Days));
        Assert.True(cleared.Result.Generators.Sum(unit => unit.UpMw.Sum()) > 0);
        FirmCases.AssertDelivered(day, cleared);
    }

    [Fact]
    public async Task The_rehearsal_can_be_turned_off()
    {
        var day = RepositoryFiles.ReadExample("toy").Quick().WithSolver(solver => solver with { RehearsalDays = 0 });

        Assert.DoesNotContain("rehearsal", (await day.ClearAsync()).ResultJson);
    }
}
