using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Core.Sets;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Results;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Solving;
using DerMarket.Operator.Storage;
using DerMarket.Tests.Trading;

namespace DerMarket.Tests.Operator;

/// <summary>Whatever one agent sends, the day is published, the others are served, and the result names it.</summary>
[FullSuiteOnly]
public sealed class FaultyVppTests
{
    private static readonly Case Day = TestMarkets
        .ThreeVppsInFewRounds()
        .WithSolver(solver => solver with { SampleDays = 50, RehearsalDays = 20 });

    [Fact]
    public async Task A_range_that_is_too_small_to_compute_with_is_set_aside()
    {
        var day = Day.By(Method.Preference);

        var result = await WithOffersAsync(day, offer => offer with { Fleet = offer.Fleet with { RangeMw = 1e-310 } });

        var idle = await WithOffersAsync(day, offer =>
            offer with
            {
                TranslationMw = offer.Fleet.BaselineMw,
                Scale = 0,
                Fleet = offer.Fleet with { RangeMw = 0 },
            }
        );
        Assert.Equal(["east"], result.SetAside!);
        Assert.StartsWith("east offered a range of less than", Assert.Single(result.Warnings));
        Assert.Equal(idle.Cost.Total, result.Cost.Total, 1e-3 * idle.Cost.Reserve);
    }

    [Fact]
    public async Task An_envelope_that_excludes_its_own_baseline_stops_only_its_own_refinement()
    {
        var nothing = Series.Of(24, first => new double[24 - first]);

        var result = await WithOffersAsync(Day, offer =>
            offer.Envelope is null ? offer : offer with { Envelope = new EnergyEnvelope(nothing, nothing) }
        );

        Assert.Equal(["east"], result.SetAside!);
        Assert.Equal([true, false, true], result.Vpps.Select(vpp => vpp.Set!.Vertices.Length > 0));
        Assert.Equal(
            (await WithOffersAsync(Day, offer => offer with { Envelope = null })).Cost.Total,
            result.Cost.Total,
            1e-6
        );
        Assert.InRange(result.Cost.Gap!.Value, 0, 0.001);
    }

    [Fact]
    public void An_offer_on_which_the_solver_fails_is_found_and_the_others_go_on()
    {
        var fleets = Day.BuildFleets();
        var vpps = Array.ConvertAll(Day.Day.Market.Vpps, vpp =>
        {
            var baselineMw = fleets[vpp.Id].BaselineMw;
            var placement = new SetPlacement(baselineMw, vpp.Id == "east" ? 1e200 : 0.5);
            return new VppOfferHistory(
                vpp,
                baselineMw,
                new CertifiedOffers(new BaseSet(Series.Of(24, _ => 1.0), 2, 1), 1, [placement], IsCurrent: true)
            );
        });
        using var models = new DispatchModelCache();

        var (_, outcome) = ClearingAlgorithm.Step(
            new NegotiationHistory(Day.By(Method.Volume).Day, ClearingState.Dispatching, 0, vpps),
            models,
            Token
        );

        Assert.Equal(["east"], outcome.Result!.SetAside!);
        Assert.Equal([true, false, true], outcome.Result.Vpps.Select(vpp => vpp.UpMw.Max() > 0));
        Assert.Equal("east", outcome.Recovery?.BlamedVppId);
    }

    [Fact]
    public void A_fault_that_is_not_the_solver_s_is_blamed_on_nobody()
    {
        // The offer is a period short, which the inbox would never have let through.
        var vpps = Array.ConvertAll(Day.Day.Market.Vpps, vpp =>
        {
            var periods = vpp.Id == "east" ? 23 : 24;
            var offers = new CertifiedOffers(
                new BaseSet(Series.Of(periods, _ => 1.0), 2, 1),
                1,
                [new SetPlacement(new double[periods], 0.5)],
                IsCurrent: true
            );
            return new VppOfferHistory(vpp, new double[24], offers);
        });
        using var models = new DispatchModelCache();

        var error = Record.Exception(() =>
            ClearingAlgorithm.Step(
                new NegotiationHistory(Day.By(Method.Volume).Day, ClearingState.Dispatching, 0, vpps),
                models,
                Token
            )
        );

        Assert.True(error is not (null or SolverException), $"The step ended with: {error}");
    }

    [Fact]
    public async Task A_stored_blame_keeps_its_VPP_set_aside_after_a_restart_but_not_in_another_clearing()
    {
        var repository = new MemoryClearingRepository();
        var date = Day.Day.DeliveryDate;
        foreach (var blamed in (BlamedVpp[])[new("this", "east", "it failed"), new("earlier", "north", "it failed")])
        {
            await repository.AddAsync(date, Journal.Blames.Entry(new VppKey(blamed.VppId), blamed), Token);
        }

        var forecast = new ForecastPrepared(date, "this", default, true, "", "", Day.Day.Forecast);
        var clearing = new ClearingSagaInstance
        {
            Parameters = DayParameters.Of(Day.Day, forecast, default),
            MachineState = "Negotiating",
        };

        var history = await new NegotiationHistoryReader(Day.Day).ReadAsync(repository, clearing, Token);

        Assert.Equal(["east"], history.Unsolvable);
    }

    [Fact]
    public async Task An_agent_cannot_force_a_dear_award_by_offering_one_profile_and_falling_silent()
    {
        var day = Day.By(Method.Preference)
            .WithVpp("east", vpp => vpp with { CapacityPrice = new(900, 900), DeploymentPrice = new(900, 900) });

        var cleared = await day.ClearAsync(
            (encoded, message) =>
                message is SetOffered { VppId: "east" } offer
                    ? [TransportMessage.Of(encoded.Route, Forcing(offer))]
                    : [encoded]
        );

        Assert.Equal(0, cleared.Result.Of("east").Statement.ExpectedPayment, 1e-6);
        Assert.Contains(cleared.Result.Warnings, warning =>
            warning.StartsWith("The last set of east", StringComparison.Ordinal)
        );

        static IMessage Forcing(SetOffered offer) =>
            offer.Round == 0
                ? offer with
                {
                    TranslationMw = Array.ConvertAll(offer.Fleet.BaselineMw, mw => mw + 2),
                    Scale = 0,
                }
                : new RequestDeclined("east", offer.DeliveryDate, offer.ClearingId, offer.Round, "no");
    }

    [Fact]
    public void Of_two_baselines_that_do_not_fit_together_the_one_beyond_its_prequalified_limit_is_left_out()
    {
        VppOfferHistory[] vpps =
        [
            new(new Vpp("honest", 1), [8], null),
            new(new Vpp("false", 1) { MaxMw = 1 }, [5], null),
        ];

        var leftOut = InfeasibleVppFilter.FindInfeasible(vpps, some =>
        {
            if (some.Sum(vpp => vpp.BaselineMw[0]) > 10)
            {
                throw new InfeasibleException("The line carries 10 MW.");
            }
        });

        Assert.Equal(["false"], leftOut);
    }

    /// <summary>DERMARKET_TEST_SEEDS asks for more of them.</summary>
    public static TheoryData<int> Seeds { get; } =
    [.. Enumerable.Range(0, int.Parse(Environment.GetEnvironmentVariable("DERMARKET_TEST_SEEDS") ?? "20", null))];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task Arbitrary_messages_of_one_agent_leave_the_day_published_and_the_others_deliverable(int seed)
    {
        Method[] methods = [Method.Volume, Method.Preference, Method.Refined, Method.Firm];
        var day = Day.By(methods[seed % 4])
            .WithSolver(solver => solver with { MaxRounds = 8, MaxRefinementRounds = 4 })
            .WithDeadlines(new MarketDeadlines { ResendSeconds = 0.1 });
        var agent = new ArbitraryAgent(new Random(seed));

        var cleared = await day.ClearAsync(
            (encoded, message) =>
                encoded.Route == Route.FromAgent("east")
                    ? agent.InPlaceOf(message).Select(sent => TransportMessage.Of(encoded.Route, sent))
                    : [encoded]
        );

        var honest = cleared.Result with { Vpps = Array.FindAll(cleared.Result.Vpps, vpp => vpp.Id != "east") };
        Assert.True(honest.Vpps.Length == 2, string.Join('\n', honest.Warnings));
        Assert.Empty((honest.SetAside ?? []).Except(["east"]));
        Assert.DoesNotContain(honest.Warnings, warning =>
            warning.Contains("deadline")
            || (warning.Contains("failed") && !warning.StartsWith("east", StringComparison.Ordinal))
        );
        DeliverabilityChecker.AssertDeliverable(day, honest, corners: 1);
    }

    private static async Task<ClearingResult> WithOffersAsync(Case day, Func<SetOffered, SetOffered> change) =>
        (
            await day.ClearAsync(
                (encoded, message) =>
                    [
                        message is SetOffered { VppId: "east" } offer
                            ? TransportMessage.Of(encoded.Route, change(offer))
                            : encoded,
                    ]
            )
        ).Result;
}
