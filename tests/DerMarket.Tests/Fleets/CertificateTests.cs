using DerMarket.Core;
using DerMarket.Core.Sets;
using DerMarket.Fleets.Certificates;

namespace DerMarket.Tests.Fleets;

public sealed class CertificateTests
{
    public static TheoryData<int> Seeds { get; } = [.. Enumerable.Range(0, 35)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Every_offer_is_deliverable_and_the_full_certificate_offers_no_less(int seed)
    {
        var day = RandomMarkets.Draw(seed, maxPeriods: 8, maxDers: 8);
        var random = new Random(seed);
        var fleet = day.BuildFleets()["vpp-0"];
        var checker = DeliverabilityChecker.For(day, "vpp-0");
        var baseSet = BaseSetSelector.Select(fleet, day.Day.Market.Vpps[0].BaseSet);

        var scales = Array.ConvertAll(
            [(CertificateKind.Shares, 50), (CertificateKind.Full, 50), (CertificateKind.Full, 2)],
            kind =>
            {
                using var certificate = CertificateFactory.Create(kind.Item1, fleet, baseSet, groupSize: kind.Item2);
                var largest = certificate.Largest(Token);
                var target = new SetPlacement(
                    Array.ConvertAll(fleet.BaselineMw, mw => mw + random.Between(-3, 3)),
                    random.Between(-1, 5)
                );
                checker.AssertCornersDeliverable(AggregateSet.Of(baseSet, largest), random, 6);
                checker.AssertCornersDeliverable(
                    AggregateSet.Of(baseSet, certificate.Nearest(target, 2, Token)),
                    random,
                    6
                );
                return largest.Scale;
            }
        );

        Assert.True(scales[1] >= scales[0] * (1 - 1e-5), $"shares {scales[0]}, full {scales[1]}");
    }

    [Theory]
    [InlineData("six-bus")]
    [InlineData("six-bus-small")]
    [InlineData("rts-gmlc")]
    public void The_largest_scale_under_shares_is_the_reference_value(string name)
    {
        var day = RepositoryFiles.ReadReference(name);
        var fleets = day.BuildFleets();

        var scales = day.Day.Market.Vpps.Select(vpp =>
            ParticipationFactors.Of(fleets[vpp.Id], BaseSetSelector.Select(fleets[vpp.Id], vpp.BaseSet)).LargestScale
        );

        Assert.All(scales.Zip(RepositoryFiles.Expected(name)["shares"]!["largestScale"]!.AsArray()), pair =>
            Assert.Equal(1, pair.First / (double)pair.Second!, 1e-4)
        );
    }

    [Fact]
    public void A_flat_base_set_collapses_when_a_period_has_no_DER_and_a_fleet_shaped_one_does_not()
    {
        var fleet = RepositoryFiles.ReadReference("six-bus-small").BuildFleets()["vpp-3"];

        Assert.Equal(
            0,
            ParticipationFactors
                .Of(fleet, BaseSetSelector.Select(fleet, new BaseSetOptions { Shape = BaseSetShape.Flat }))
                .LargestScale
        );
        Assert.True(
            ParticipationFactors.Of(fleet, BaseSetSelector.Select(fleet, new BaseSetOptions { Hours = 8 })).LargestScale
                > 1
        );
    }

    [Fact]
    public void Groups_share_out_the_fleet_and_each_spans_the_day()
    {
        var fleet = RepositoryFiles.ReadExample("six-bus").BuildFleets()["vpp-3"];

        var groups = FullCertificate.Group(
            fleet.Flexibilities,
            BaseSetSelector.Select(fleet, new BaseSetOptions { Hours = 8 }),
            groupSize: 15
        );

        Assert.Equal([15, 15, 15], groups.Select(group => group.Length));
        Assert.Equal(45, groups.SelectMany(group => group).Distinct().Count());
        Assert.All(groups, group =>
            Assert.All(Series.Of(24, t => t), t => Assert.Contains(group, flexibility => flexibility.Covers(t)))
        );
    }

    [Fact]
    public void The_judge_finds_a_set_that_is_one_per_cent_too_large()
    {
        var toy = RepositoryFiles.ReadExample("toy");
        var baseSet = BaseSetSelector.Select(toy.BuildFleets()["vpp-1"], toy.Day.Market.Vpps[0].BaseSet);

        Assert.ThrowsAny<Xunit.Sdk.XunitException>(() =>
            DeliverabilityChecker
                .For(toy, "vpp-1")
                .AssertCornersDeliverable(
                    AggregateSet.Of(baseSet, new SetPlacement([0, 0, 0], 25.25)),
                    new Random(1),
                    6
                )
        );
    }
}
