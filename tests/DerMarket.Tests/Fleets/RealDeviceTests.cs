using DerMarket.Cases;
using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Core.Sets;
using DerMarket.Fleets;
using DerMarket.Fleets.Certificates;
using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Disaggregation;
using DerMarket.Fleets.Refinement;
using DerMarket.Fleets.Solvers;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;

namespace DerMarket.Tests.Fleets;

/// <summary>
/// Fleets with losses, ramp limits, two-way EVs, cooling and their owners' baselines. From seed 100 on, they also have
/// changing limits, part periods, least powers and sites.
/// </summary>
public sealed class RealDeviceTests
{
    public static TheoryData<int> Seeds { get; } = [.. Enumerable.Range(0, 40)];

    public static TheoryData<int> AllSeeds { get; } = [.. Enumerable.Range(0, 40), .. Enumerable.Range(100, 40), 321];

    public static TheoryData<int> FewSeeds { get; } = [.. Enumerable.Range(0, 15), .. Enumerable.Range(100, 15)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void The_projection_is_the_nearest_profile_and_cuts_and_the_envelope_are_true(int seed)
    {
        var day = RandomMarkets.DrawReal(seed, maxPeriods: 24, maxDers: 20);
        var random = new Random(seed);
        var fleet = day.BuildFleets()["vpp-0"];
        var periods = fleet.Horizon.Periods;
        var hours = fleet.Horizon.PeriodHours;
        var target = Series.Of(periods, _ => random.Between(-6, 6));

        var nearest = new FleetProjector(fleet.Flexibilities, periods).Nearest(target, scale: 0, Token).TotalMw;
        var (_, cuts) = new SeparationOracle(fleet).Separate(fleet.BaselineMw.Plus(target), Token);

        var normal = target.Minus(nearest);
        Assert.Equal(Reach(fleet, normal), fleet.BaselineMw.Plus(nearest).Dot(normal), 1e-5);
        var checker = DeliverabilityChecker.For(day, "vpp-0");
        Assert.All(cuts, cut =>
            Assert.InRange(
                cut.Bound - checker.HullReach(cut.Normal),
                -1e-6,
                ReferenceEquals(cut, cuts[0]) ? 1e-4 : double.MaxValue
            )
        );
        var envelope = EnergyBoundsCalculator.Of(fleet);
        var first = random.Next(periods);
        var interval = Series.Of(periods, t => t >= first ? hours : 0);
        Assert.InRange(
            checker.HullReach(interval),
            envelope.LeastMwh[first][^1] - 1e-6,
            envelope.MostMwh[first][^1] + 1e-6
        );
        Assert.InRange(
            -checker.HullReach(interval.Times(-1)),
            envelope.LeastMwh[first][^1] - 1e-6,
            envelope.MostMwh[first][^1] + 1e-6
        );
    }

    [Theory]
    [MemberData(nameof(AllSeeds))]
    public void Every_corner_of_an_offer_replays_within_the_limits_and_the_full_certificate_offers_no_less(int seed)
    {
        var day = Draw(seed, maxPeriods: 7, maxDers: 6);
        var random = new Random(seed);
        var fleet = day.BuildFleets()["vpp-0"];
        var baseSet = BaseSetSelector.Select(fleet, day.Day.Market.Vpps[0].BaseSet);

        var scales = Array.ConvertAll([CertificateKind.Shares, CertificateKind.Full], kind =>
        {
            using var certificate = CertificateFactory.Create(kind, fleet, baseSet, groupSize: 50);
            var largest = certificate.Largest(Token);
            var nearest = certificate.Nearest(
                new SetPlacement(
                    Array.ConvertAll(fleet.BaselineMw, mw => mw + random.Between(-3, 3)),
                    random.Between(-1, 5)
                ),
                2,
                Token
            );
            AssertReplays(
                day,
                "vpp-0",
                ((SetPlacement[])[largest, nearest]).SelectMany(placement =>
                    DeliverabilityChecker.For(day, "vpp-0").Corners(AggregateSet.Of(baseSet, placement), random, 6)
                )
            );
            return largest.Scale;
        });

        Assert.True(scales[1] >= scales[0] * (1 - 1e-5), $"shares {scales[0]}, full {scales[1]}");
    }

    [Theory]
    [MemberData(nameof(FewSeeds))]
    public async Task Every_method_awards_what_replays_within_the_limits_and_the_lower_bound_is_true(int seed)
    {
        var day = Draw(seed, maxPeriods: 12, maxDers: 10);
        var central = day.ClearCentrally();
        Assert.All(central.Vpps, vpp => AssertReplays(day, vpp.Id, vpp.ScenarioMw));

        foreach (var method in (Method[])[seed % 2 == 0 ? Method.Volume : Method.Preference, Method.Refined])
        {
            var cleared = await day.By(method).ClearAsync();

            var cost = cleared.Result.Cost;
            Assert.InRange(
                central.Cost.Total,
                method == Method.Refined ? cost.LowerBound!.Value : 0,
                cost.Total + 1e-4
            );
            Assert.InRange(
                cost.Total - central.Cost.Total,
                -1,
                method == Method.Refined ? 0.001 * cost.Reserve : double.MaxValue
            );
            foreach (var vpp in cleared.Result.Vpps)
            {
                Assert.All(cleared.Setpoints[vpp.Id].Zip(vpp.ScenarioMw), call =>
                    DeliverabilityChecker.For(day, vpp.Id).AssertSetpointsDeliver(call.First.Ders, call.Second)
                );
                AssertReplays(day, vpp.Id, vpp.Set!.Vertices.Where((_, i) => i % 40 == 7));
            }
        }
    }

    [Fact]
    public async Task The_lower_bound_allows_for_a_cycle_that_only_the_real_battery_can_make()
    {
        // It is full, and can give 9 MW and then take 11.11. No tangent allows that.
        var toy = RepositoryFiles
            .ReadExample("toy")
            .WithScenarios([
                new Scenario("swing", 1, [new PowerSeries(SeriesKind.Load, null, [109, 100 - (100 / 9.0), 100])]),
            ]);
        var level = new StorageLevel
        {
            Min = 0,
            Max = 10,
            Initial = 10,
            FinalMin = 10,
            ChargeEfficiency = 0.9,
            DischargeEfficiency = 0.9,
        };
        var battery = toy.Ders["vpp-1"].Last() with { MinPowerMw = -12, MaxPowerMw = 12, Level = level };
        DeviceReplay.AssertWithinLimits(battery, [(0, -9), (1, 100 / 9.0), (2, 0)], toy.Day.Horizon, null);
        var ideal = battery with
        {
            Level = new StorageLevel
            {
                Min = 0,
                Max = 99,
                Initial = 50,
            },
        };

        var cost = (await With(battery).ClearAsync()).Result.Cost;

        Assert.InRange(cost.LowerBound!.Value, 0, With(ideal).ClearCentrally().Cost.Total + 1e-6);

        Case With(Der der) => toy with { Ders = ((Der[])[der]).ToLookup(_ => "vpp-1") };
    }

    [Fact]
    public void The_replay_catches_setpoints_that_ignore_losses_or_ramps()
    {
        var toy = RepositoryFiles.ReadExample("toy");
        var battery = toy.Ders["vpp-1"].Last() with
        {
            Level = new()
            {
                Min = 0,
                Max = 20,
                Initial = 10,
            },
        };
        (int, double)[] steps = [(0, -10), (1, 0), (2, 0)];

        DeviceReplay.AssertWithinLimits(battery, steps, toy.Day.Horizon, null);
        Assert.All(
            [
                battery with
                {
                    RampMwPerHour = 9.99,
                },
                battery with
                {
                    Level = battery.Level with { DischargeEfficiency = 0.999 },
                },
            ],
            real =>
                Assert.ThrowsAny<Xunit.Sdk.XunitException>(() =>
                    DeviceReplay.AssertWithinLimits(real, steps, toy.Day.Horizon, null)
                )
        );
    }

    private static Case Draw(int seed, int maxPeriods, int maxDers) =>
        seed < 100
            ? RandomMarkets.DrawReal(seed, maxPeriods, maxDers)
            : RandomConnections.Draw(seed, maxPeriods, maxDers);

    private static void AssertReplays(Case day, string vppId, IEnumerable<double[]> profilesMw)
    {
        var disaggregator = new Disaggregator(day.BuildFleets()[vppId]);
        Assert.All(profilesMw, profileMw =>
            DeliverabilityChecker
                .For(day, vppId)
                .AssertSetpointsDeliver(disaggregator.Disaggregate(profileMw, Token).Setpoints, profileMw)
        );
    }

    /// <summary>The largest direction · profile, by the general linear program.</summary>
    private static double Reach(Fleet fleet, double[] direction)
    {
        using var model = new LinearModel(new LpSolverOptions { FeasibilityTolerance = 1e-9 });
        var deviation = fleet.AddTo(model).DeviationMw;
        model.AddEqual(
            model.AddVariable(-LinearModel.Unbounded, LinearModel.Unbounded, cost: -1),
            LinearExpression.Sum(deviation.Select((mw, t) => direction[t] * mw))
        );
        return direction.Dot(fleet.BaselineMw.Plus(model.Solve(Token)[deviation]));
    }
}
