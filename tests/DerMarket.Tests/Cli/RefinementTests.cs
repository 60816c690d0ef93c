using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Infrastructure.Messaging;

namespace DerMarket.Tests.Cli;

[FullSuiteOnly]
public sealed class RefinementTests
{
    public static TheoryData<int> Seeds { get; } = [.. Enumerable.Range(100, 25)];

    [Theory]
    [InlineData("six-bus")]
    [InlineData("six-bus-small")]
    [InlineData("rts-gmlc")]
    public async Task By_default_the_certified_gap_is_at_most_a_tenth_of_a_per_cent(string name)
    {
        var day = RepositoryFiles.ReadReference(name);

        var result = (await day.ClearAsync()).Result;

        var above = RepositoryFiles.PointsAbove(name, "centralized", result.Cost.Total);
        var below = RepositoryFiles.PointsAbove(name, "centralized", result.Cost.LowerBound!.Value);
        Assert.Equal(Method.Refined, result.Method);
        Assert.InRange(below, above - 0.1, 0);
        Assert.InRange(above, -0.001, 0.1);
        Assert.All(result.Vpps, vpp => Assert.InRange(vpp.Set!.Vertices.Length, 400, 500));
        Assert.All(result.Vpps, vpp => Assert.Equal(vpp.BaselineMw, vpp.Set!.Vertices[0]));
        DeliverabilityChecker.AssertDeliverable(day, result, corners: 1);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task In_a_random_market_the_bounds_are_in_order_and_every_vertex_is_deliverable(int seed)
    {
        var day = RandomMarkets.Draw(seed, maxPeriods: 7, maxDers: 6);

        var refined = (await day.ClearAsync()).Result;
        var preference = (await day.By(Method.Preference).ClearAsync()).Result;

        double[] totals =
        [
            refined.Cost.LowerBound!.Value,
            day.ClearCentrally().Cost.Total,
            refined.Cost.Total,
            preference.Cost.Total,
        ];
        Assert.True(
            totals[0] <= totals[1] && totals[1] <= totals[2] + 1e-6 && totals[2] <= totals[3] + 1e-6,
            string.Join(" ≤ ", totals)
        );
        Assert.InRange(refined.Cost.Gap!.Value, 0, 0.001);
        DeliverabilityChecker.AssertDeliverable(day, refined);
        Assert.All(refined.Vpps, vpp =>
            Assert.All(vpp.Set!.Vertices, DeliverabilityChecker.For(day, vpp.Id).AssertDeliverable)
        );
    }

    [Fact]
    public async Task An_agent_that_cannot_refine_is_not_asked_to_and_the_result_says_what_the_bound_covers()
    {
        var day = TestMarkets.ThreeVpps();

        var result = (
            await day.ClearAsync(
                (encoded, message) =>
                    message switch
                    {
                        SetOffered { VppId: "east" } offer =>
                        [
                            TransportMessage.Of(encoded.Route, offer with { Envelope = null }),
                        ],
                        RefineSet when encoded.Route.VppId == "east" => throw new InvalidOperationException(
                            "It was asked."
                        ),
                        _ => [encoded],
                    }
            )
        ).Result;

        Assert.Equal(["east"], result.Cost.LowerBoundExcludes!);
        Assert.StartsWith("The lower bound holds east to what was offered", Assert.Single(result.Warnings));
        Assert.Empty(result.Vpps[1].Set!.Vertices);
        DeliverabilityChecker.AssertDeliverable(day, result);
    }

    [Fact]
    public async Task An_envelope_that_is_provably_untrue_is_dropped_and_its_VPP_is_named()
    {
        var toy = RepositoryFiles.ReadExample("toy");
        var nothing = Series.Of(3, first => new double[3 - first]);

        var result = (
            await toy.ClearAsync(
                (encoded, message) =>
                    [
                        message is SetOffered { Envelope: not null } offer
                            ? TransportMessage.Of(
                                encoded.Route,
                                offer with
                                {
                                    Envelope = new EnergyEnvelope(nothing, nothing),
                                }
                            )
                            : encoded,
                    ]
            )
        ).Result;

        Assert.Equal(["vpp-1"], result.Cost.LowerBoundExcludes!);
        Assert.StartsWith("vpp-1 gave an envelope or cuts that exclude", result.Warnings[0]);
        Assert.Equal(984.17, result.Cost.Total, 0.01);
    }

    [Fact]
    public async Task With_more_scenarios_than_vertices_the_awards_still_lie_in_the_published_set()
    {
        var toy = RepositoryFiles.ReadExample("toy");
        var random = new Random(1);
        var day = toy.WithScenarios(
            Series.Of(520, s => new Scenario(
                $"{s}",
                1.0 / 520,
                [toy.Day.Forecast.Series[1] with { Mw = Series.Of(3, _ => random.Between(15, 85)) }]
            ))
        );

        var result = (await day.ClearAsync()).Result;

        Assert.InRange(result.Vpps[0].Set!.Vertices.Length, 1, 500);
        AssertBoundsHold(day, result);
    }

    internal static void AssertBoundsHold(Case day, ClearingResult result)
    {
        Assert.InRange(day.ClearCentrally().Cost.Total, result.Cost.LowerBound!.Value, result.Cost.Total + 1e-6);
        DeliverabilityChecker.AssertDeliverable(day, result);
    }
}
