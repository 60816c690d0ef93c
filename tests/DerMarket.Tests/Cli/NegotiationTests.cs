using DerMarket.Core.Sets;
using DerMarket.Grid.Markets;

namespace DerMarket.Tests.Cli;

public sealed class NegotiationTests
{
    public static TheoryData<int> Seeds { get; } = [.. Enumerable.Range(0, 30)];

    [Theory]
    [InlineData("toy")]
    [InlineData("six-bus")]
    [InlineData("six-bus-small")]
    [InlineData("rts-gmlc")]
    public async Task Preference_comes_near_the_best_that_shares_allow(string name)
    {
        var day = RepositoryFiles.ReadReference(name).By(Method.Preference);

        var cleared = await day.ClearAsync();

        Assert.InRange(RepositoryFiles.PointsAbove(name, "shares", cleared.Result.Cost.Total), -0.01, 0.3);
        foreach (var vpp in cleared.Result.Vpps)
        {
            Assert.All(cleared.Setpoints[vpp.Id].Zip(vpp.ScenarioMw), call =>
                DeliverabilityChecker.For(day, vpp.Id).AssertSetpointsDeliver(call.First.Ders, call.Second)
            );
        }
    }

    [Fact]
    public async Task A_warm_start_needs_fewer_rounds_than_a_cold_one()
    {
        var day = RepositoryFiles.ReadExample("six-bus").By(Method.Preference);

        var warm = (await day.ClearAsync()).Result;
        var cold = (await day.WithSolver(solver => solver with { Start = NegotiationStart.Cold }).ClearAsync()).Result;

        Assert.True(warm.Rounds < cold.Rounds, $"warm {warm.Rounds}, cold {cold.Rounds}");
        Assert.Equal(warm.Cost.Total, cold.Cost.Total, 0.003 * warm.Cost.Reserve);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task Every_published_set_of_a_random_market_is_deliverable(int seed)
    {
        var day = RandomMarkets
            .Draw(seed, maxPeriods: 8, maxDers: 6)
            .By(
                seed % 4 == 3 ? Method.Volume : Method.Preference,
                seed % 4 == 1 ? CertificateKind.Full : CertificateKind.Shares
            );

        var result = (await day.ClearAsync()).Result;

        DeliverabilityChecker.AssertDeliverable(day, result, corners: 12);
        Assert.DoesNotContain(result.Warnings, warning => !warning.Contains("day-ahead"));
    }
}

/// <summary>A class of its own, so that this long test runs beside the others.</summary>
[FullSuiteOnly]
public sealed class FullCertificateNegotiationTests
{
    [Fact]
    public async Task Preference_comes_near_the_best_that_the_full_certificate_allows()
    {
        var day = RepositoryFiles.ReadReference("six-bus-small").By(Method.Preference, CertificateKind.Full);

        var result = (await day.ClearAsync()).Result;

        Assert.InRange(RepositoryFiles.PointsAbove("six-bus-small", "full", result.Cost.Total), -0.01, 0.2);
        DeliverabilityChecker.AssertDeliverable(day, result, corners: 30);
    }
}
