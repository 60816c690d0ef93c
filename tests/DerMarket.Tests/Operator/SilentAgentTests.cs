using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Infrastructure.Messaging;

namespace DerMarket.Tests.Operator;

[Collection(nameof(SerialTests))]
[FullSuiteOnly]
public sealed class SilentAgentTests
{
    private readonly Case _day = TestMarkets
        .ThreeVpps()
        .By(Method.Preference)
        .WithDeadlines(new MarketDeadlines { RoundSeconds = 4, ResendSeconds = 0.2 });

    [Fact]
    public async Task An_agent_that_never_answers_is_left_out_with_a_warning()
    {
        var result = (await _day.ClearAsync((encoded, _) => encoded.Route.VppId == "east" ? [] : [encoded])).Result;

        Assert.Equal(["north", "south"], result.Vpps.Select(vpp => vpp.Id));
        Assert.Equal("east announced neither a baseline nor a set, and is left out.", Assert.Single(result.Warnings));
        Assert.True(result.ExpectedDerDeploymentMwh > 1);
        DeliverabilityChecker.AssertDeliverable(_day, result);
    }

    [Fact]
    public async Task An_agent_that_stops_in_round_3_keeps_its_set_from_round_2()
    {
        var (hasStopped, last) = (false, default(SetOffered));

        var result = (
            await _day.ClearAsync(
                (encoded, message) =>
                {
                    last = message is SetOffered { VppId: "east" } offer ? offer : last;
                    hasStopped |= message is OfferSet { Round: 3 };
                    return hasStopped && encoded.Route.VppId == "east" ? [] : [encoded];
                }
            )
        ).Result;

        Assert.Equal("east gave no set after round 2. Its set from that round stands.", Assert.Single(result.Warnings));
        Assert.Equal(last!.Scale, result.Vpps[1].Set!.Scale, 1e-9);
        Assert.True(result.Rounds >= 3 && result.Vpps[1].UpMw.Max() > 0);
        DeliverabilityChecker.AssertDeliverable(_day, result);
    }

    [Fact]
    public async Task An_agent_whose_sets_never_arrive_is_held_at_its_baseline()
    {
        var result = (
            await _day.ClearAsync((encoded, message) => message is SetOffered { VppId: "east" } ? [] : [encoded])
        ).Result;

        Assert.Equal(
            "east offered no set. It is held at its announced baseline and has no award.",
            Assert.Single(result.Warnings)
        );
        Assert.All(result.Vpps[1].ScenarioMw, call => Assert.Equal(_day.BuildFleets()["east"].BaselineMw, call));
    }

    [Fact]
    public async Task A_baseline_that_the_network_cannot_carry_does_not_fail_the_day()
    {
        var result = (
            await _day.ClearAsync(
                (encoded, message) =>
                    message is SetOffered { VppId: "east" } offer
                        ?
                        [
                            TransportMessage.Of(
                                encoded.Route,
                                offer with
                                {
                                    Fleet = offer.Fleet with { BaselineMw = offer.Fleet.BaselineMw.Times(1000) },
                                }
                            ),
                        ]
                        : [encoded]
            )
        ).Result;

        Assert.Equal(["north", "south"], result.Vpps.Select(vpp => vpp.Id));
        Assert.StartsWith("The network cannot carry the baseline of east", Assert.Single(result.Warnings));
        Assert.True(result.Rounds > 1, "The others should have negotiated.");
        DeliverabilityChecker.AssertDeliverable(_day, result);
    }

    [Fact]
    public async Task When_the_only_agent_never_answers_the_thermal_units_clear_the_day()
    {
        var day = RepositoryFiles
            .ReadExample("six-bus")
            .By(Method.Preference)
            .WithDeadlines(new MarketDeadlines { RoundSeconds = 0.2 });

        var result = (await day.ClearAsync((_, _) => [])).Result;

        Assert.Empty(result.Vpps);
        Assert.Single(result.Warnings);
        Assert.True(result.Generators.Sum(unit => unit.UpMw.Sum()) > 0);
    }

    [Fact]
    public async Task An_agent_that_misses_the_first_round_may_rejoin()
    {
        var result = (
            await _day.ClearAsync(
                (encoded, message) => message is SetOffered { VppId: "east", Round: 0 } ? [] : [encoded]
            )
        ).Result;

        Assert.Contains("and rejoined", Assert.Single(result.Warnings));
        Assert.True(result.Vpps[1].UpMw.Max() > 0);
        DeliverabilityChecker.AssertDeliverable(_day, result);
    }

    [Fact]
    public async Task Lost_requests_and_answers_are_sent_again_and_change_nothing()
    {
        var day = _day.WithDeadlines(new MarketDeadlines { ResendSeconds = 0.05 });
        var seen = new HashSet<string>();

        var lossy = await day.ClearAsync(
            (encoded, message) => seen.Add(encoded.Route + Wire.Digest(message)) ? [] : [encoded]
        );

        Assert.Equal((await day.ClearAsync()).ResultJson, lossy.ResultJson);
    }

    [Fact]
    public async Task The_publication_deadline_covers_the_first_round()
    {
        var day = _day.WithDeadlines(new MarketDeadlines { RoundSeconds = 3600, NegotiationSeconds = 1 });

        var result = (
            await day.ClearAsync((encoded, message) => message is SetOffered { VppId: "east" } ? [] : [encoded])
        ).Result;

        Assert.StartsWith("east offered no set", result.Warnings[0]);
        Assert.True(result.Vpps[0].UpMw.Max() > 0);
    }

    [Fact]
    public async Task A_slow_agent_is_named_and_leaves_the_others_time_to_finish()
    {
        var day = _day.WithSolver(solver => solver with { Tolerance = 1e-6, MaxRounds = 15 })
            .WithDeadlines(new MarketDeadlines { ResendSeconds = 3, NegotiationSeconds = 24 });
        var asked = new HashSet<int>();

        // It answers each round only when it is asked again.
        var result = (
            await day.ClearAsync(
                (encoded, message) =>
                    message is OfferSet request && encoded.Route.VppId == "east" && asked.Add(request.Round)
                        ? []
                        : [encoded]
            )
        ).Result;

        Assert.Equal(["east"], result.SetAside!);
        Assert.Contains("It had held up the others too long", result.Warnings[0]);
        Assert.DoesNotContain(result.Warnings, warning => warning.Contains("deadline"));
        DeliverabilityChecker.AssertDeliverable(day, result);
    }

    [Fact]
    public async Task Agents_that_decline_do_not_make_the_only_one_that_works_look_slow()
    {
        var day = _day.WithSolver(solver => solver with { Tolerance = 1e-6, MaxRounds = 2 })
            .WithDeadlines(new MarketDeadlines { ResendSeconds = 6, NegotiationSeconds = 15 });
        var lost = new HashSet<int>();

        // It loses one request, and so takes over a third of the time.
        var cleared = await day.ClearAsync(
            (encoded, message) =>
                message switch
                {
                    OfferSet { Round: 1 } when encoded.Route.VppId == "east" && lost.Add(1) => [],
                    SetOffered { VppId: not "east" } offer => [TransportMessage.Of(encoded.Route, Declined(offer))],
                    _ => [encoded],
                }
        );

        Assert.Equal([1], lost);
        Assert.Null(cleared.Result.SetAside);

        static RequestDeclined Declined(SetOffered offer) =>
            new(offer.VppId, offer.DeliveryDate, offer.ClearingId, offer.Round, "not today");
    }

    [Fact]
    public async Task At_the_publication_deadline_the_best_sets_so_far_are_cleared()
    {
        var day = _day.WithDeadlines(new MarketDeadlines { NegotiationSeconds = 6 });

        var result = (
            await day.ClearAsync((encoded, message) => message is OfferSet { Round: 2 } ? [] : [encoded])
        ).Result;

        Assert.Contains(
            "stopped in round 2 because the publication deadline came near",
            Assert.Single(result.Warnings)
        );
        Assert.True(result.Cost.Total <= (await day.By(Method.Volume).ClearAsync()).Result.Cost.Total);
        DeliverabilityChecker.AssertDeliverable(day, result);
    }
}
