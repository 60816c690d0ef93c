using DerMarket.Cases.Examples;
using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Fleets;
using DerMarket.Fleets.Disaggregation;
using DerMarket.Fleets.Refinement;
using DerMarket.Fleets.Solvers;

namespace DerMarket.Tests.Fleets;

/// <summary>The specialised solvers against the general linear program.</summary>
public sealed class FleetSolverTests
{
    public static TheoryData<int> Seeds { get; } = [.. Enumerable.Range(0, 60)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void The_greedy_pass_finds_the_cheapest_profile(int seed)
    {
        var (fleet, random) = (Draw(seed).Fleet, new Random(seed));
        var prices = Series.Of(fleet.Horizon.Periods, _ => random.Between(-1, 1));

        var greedy = fleet.Flexibilities.Sum(flexibility =>
            GreedyStorageSolver.Minimize(
                flexibility,
                prices.AsSpan(flexibility.First, flexibility.Length),
                new double[flexibility.Length]
            )
        );

        Assert.Equal(Cheapest(fleet, prices).Dot(prices), greedy, 1e-6);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void No_deliverable_profile_is_nearer_than_the_projection(int seed)
    {
        var (fleet, random) = (Draw(seed).Fleet, new Random(seed));
        var target = Series.Of(fleet.Horizon.Periods, _ => random.Between(-6, 6));

        var nearest = new FleetProjector(fleet.Flexibilities, fleet.Horizon.Periods)
            .Nearest(target, scale: 0, Token)
            .TotalMw;

        // The condition for a projection: nothing deliverable lies beyond the plane through it that faces the target.
        var normal = nearest.Minus(target);
        Assert.Equal(Cheapest(fleet, normal).Dot(normal), nearest.Dot(normal), 1e-5);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Corners_edges_and_inner_profiles_all_become_setpoints(int seed)
    {
        var (fleet, checker) = Draw(seed);
        var random = new Random(seed);
        var corners = Series.Of(2, _ => Cheapest(fleet, Series.Of(fleet.Horizon.Periods, _ => random.Between(-1, 1))));
        var disaggregator = new Disaggregator(fleet);

        foreach (
            var deviation in (double[][])[corners[0], corners[0].Plus(corners[1]).Times(0.5), corners[1].Times(0.3)]
        )
        {
            var profile = fleet.BaselineMw.Plus(deviation);
            checker.AssertSetpointsDeliver(disaggregator.Disaggregate(profile, Token).Setpoints, profile);
            checker.AssertSetpointsDeliver(
                fleet.ToSetpoints(disaggregator.SplitByLinearProgram(deviation, Token)!),
                profile
            );
        }
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void The_envelope_is_the_exact_least_and_most_energy_of_an_interval(int seed)
    {
        var (fleet, random) = (Draw(seed).Fleet, new Random(seed));
        var envelope = EnergyBoundsCalculator.Of(fleet);
        var (periods, _) = fleet.Horizon;
        for (var i = 0; i < 3; i++)
        {
            var first = random.Next(periods);
            var last = random.Next(first, periods);
            var hours = Series.Of(periods, t => t >= first && t <= last ? fleet.Horizon.PeriodHours : 0);

            Assert.Equal(
                fleet.BaselineMw.Plus(Cheapest(fleet, hours)).Dot(hours),
                envelope.LeastMwh[first][last - first],
                1e-6
            );
            Assert.Equal(
                fleet.BaselineMw.Plus(Cheapest(fleet, hours.Times(-1))).Dot(hours),
                envelope.MostMwh[first][last - first],
                1e-6
            );
        }
    }

    [Fact]
    public void A_fleet_large_enough_for_several_cores_is_projected_truly_and_the_same_every_time()
    {
        var fleet = SyntheticCaseFactory.Draw(new SyntheticCaseOptions { Vpps = 1, Ders = 3000 }).BuildFleets()[
            "vpp-1"
        ];
        var projector = new FleetProjector(fleet.Flexibilities, 24);
        var target = new Random(1).NextCorrelated(24, 0.8).Times(fleet.RangeMw.Max());

        var nearest = projector.Nearest(target, scale: 0, Token).TotalMw;

        var normal = nearest.Minus(target);
        var least = fleet.Flexibilities.Sum(flexibility =>
            GreedyStorageSolver.Minimize(
                flexibility,
                normal.AsSpan(flexibility.First, flexibility.Length),
                new double[flexibility.Length]
            )
        );
        Assert.Equal(1, nearest.Dot(normal) / least, 1e-8);
        Assert.Equal(nearest, projector.Nearest(target, scale: 0, Token).TotalMw);
    }

    [Fact]
    public void A_small_call_is_shared_by_size_so_that_every_DER_stays_near_its_baseline()
    {
        var fleet = RepositoryFiles.ReadExample("toy").BuildFleets()["vpp-1"];

        var setpoints = new Disaggregator(fleet).Disaggregate([7, 0, 0], Token).Setpoints;

        Assert.All(setpoints.SelectMany(der => der.PowerMw).Zip([2.0, 0, 5, 0, 0]), pair =>
            Assert.Equal(pair.Second, pair.First, 1e-6)
        );
    }

    private static (Fleet Fleet, DeliverabilityChecker Judge) Draw(int seed)
    {
        var day = RandomMarkets.Draw(seed, maxPeriods: 24, maxDers: 30);
        return (day.BuildFleets()["vpp-0"], DeliverabilityChecker.For(day, "vpp-0"));
    }

    private static double[] Cheapest(Fleet fleet, double[] prices)
    {
        using var model = new LinearModel();
        var deviation = fleet.AddTo(model).DeviationMw;
        model.AddEqual(
            model.AddVariable(-LinearModel.Unbounded, LinearModel.Unbounded, cost: 1),
            LinearExpression.Sum(deviation.Select((mw, t) => prices[t] * mw))
        );
        return model.Solve(Token)[deviation];
    }
}
