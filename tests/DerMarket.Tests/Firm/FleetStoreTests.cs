using System.Numerics;
using DerMarket.Agent;
using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Core.Sets;
using DerMarket.Core.Stores;
using DerMarket.Fleets;
using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Disaggregation;
using DerMarket.Fleets.Stores;

namespace DerMarket.Tests.Firm;

public sealed class FleetStoreTests
{
    public static TheoryData<int> Seeds { get; } = [.. Enumerable.Range(0, 100)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Any_call_within_the_range_keeps_every_real_limit_and_needs_no_later_call(int seed)
    {
        var day =
            seed >= 60 ? RandomConnections.Draw(seed, 24, 30)
            : seed % 4 == 0 ? RandomMarkets.Draw(seed, 24, 60)
            : RandomMarkets.DrawReal(seed, 24, 60);
        var fleet = day.BuildFleets()["vpp-0"];
        var random = new Random(seed);
        var stores = new FleetStores(fleet);
        Assert.All(stores.Stores, store => Assert.Null(store.Problem(fleet.Horizon.Periods, 1e6)));
        foreach (var placement in Placements(fleet, random))
        {
            var disaggregator = new CausalDisaggregator(stores, placement, Token);
            for (var trial = 0; trial < 8; trial++)
            {
                var shares = Shares(fleet.Horizon.Periods, trial, random);
                var callsMw = Calls(disaggregator.Set, shares);
                var split = disaggregator.Disaggregate(callsMw);
                DeliverabilityChecker
                    .For(day, "vpp-0")
                    .AssertSetpointsDeliver(SetpointService.Schedules(split), callsMw);

                var agreed = random.Next(shares.Length);
                var other = disaggregator.Disaggregate(
                    Calls(disaggregator.Set, [.. shares[..agreed], .. shares[agreed..].Select(share => 1 - share)])
                );
                Assert.All(split.Setpoints.Zip(other.Setpoints), der =>
                    Assert.Equal(
                        der.First.PowerMw.Take(agreed - der.First.FirstPeriod + 1),
                        der.Second.PowerMw.Take(agreed - der.First.FirstPeriod + 1)
                    )
                );
            }
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void An_overnight_stay_keeps_its_limits_whatever_each_of_its_two_days_calls(int seed)
    {
        var random = new Random(seed);
        var horizon = new Horizon(24, 60);
        var ders = Series.Of(12, k => new Der
        {
            Id = $"ev-{k}",
            Kind = DerKind.Ev,
            AvailableFrom = new TimeOnly(random.Next(17, 23), 0),
            AvailableUntil = new TimeOnly(random.Next(5, 9), 0),
            MinPowerMw = k % 2 == 0 ? 0 : -1,
            MaxPowerMw = 1,
            RampMwPerHour = k % 3 == 0 ? 0.8 : null,
            Level = new StorageLevel
            {
                Min = 0.5,
                Max = 8,
                Initial = random.Between(1, 3),
                FinalMin = random.Between(4, 6),
                ChargeEfficiency = 0.92,
                DischargeEfficiency = 0.9,
            },
        });
        var stores = new FleetStores(new Fleet(ders, horizon, null));
        var disaggregator = new CausalDisaggregator(stores, stores.Opening.Placement, Token);
        Assert.All([2, 21], t => Assert.True(stores.Stores.Sum(store => store.GainMw[t]) > 1));

        for (var trial = 0; trial < 64; trial++)
        {
            var evenings = Setpoints(trial % 8).Where(der => der.FirstPeriod > 1);
            var mornings = Setpoints(trial / 8).Where(der => der.FirstPeriod == 1).ToDictionary(der => der.DerId);
            Assert.All(evenings, evening =>
                DeviceReplay.AssertWithinLimits(
                    ders.Single(der => der.Id == evening.DerId),
                    evening.PowerMw.Concat(mornings[evening.DerId].PowerMw).Select(mw => (0, mw)),
                    horizon,
                    null
                )
            );
        }

        DerProfile[] Setpoints(int trial) =>
            disaggregator.Disaggregate(Calls(disaggregator.Set, Shares(24, trial, random))).Setpoints;
    }

    [Theory]
    [InlineData(3)]
    [InlineData(4)]
    [InlineData(8)]
    [InlineData(9)]
    public void The_vector_path_gives_the_same_bits_as_the_scalar_one(int seed)
    {
        var fleet = RandomMarkets.DrawReal(seed, 24, 120).BuildFleets()["vpp-0"];
        var random = new Random(seed);
        foreach (var placement in Placements(fleet, random))
        {
            var set = new StoreSet(placement, new FleetStores(fleet).Stores);
            var vector = new VectorStoreSet(set);
            var fills = Series.Of(Vector<double>.Count, _ => set.InitialFills());
            for (var t = 0; t < fleet.Horizon.Periods; t++)
            {
                var (leastMw, mostMw) = vector.Range(t);
                Assert.Equal(
                    fills.Select(own => set.Range(t, own)),
                    Series.Of(fills.Length, lane => (leastMw[lane], mostMw[lane]))
                );

                var callsMw = Series.Of(fills.Length, lane =>
                    double.Lerp(leastMw[lane], mostMw[lane], random.Between(-0.2, 1.2))
                );
                vector.Advance(t, new Vector<double>(callsMw));
                Array.ForEach([.. fills.Index()], own => set.Advance(t, own.Item, callsMw[own.Index]));
            }
        }
    }

    [Fact]
    public void A_store_has_at_least_five_DERs_and_every_DER_is_in_one()
    {
        var stores = new FleetStores(RepositoryFiles.ReadExample("six-bus").BuildFleets()["vpp-3"]);

        Assert.Equal(6, stores.Stores.Length);
        Assert.All(stores.Members, members => Assert.True(members.Length >= 5));
        Assert.Equal(
            Enumerable.Range(0, 45),
            stores.Members.SelectMany(members => members, (_, member) => member.Index).Order()
        );
    }

    [Theory]
    [InlineData(3)]
    [InlineData(4)]
    [InlineData(8)]
    [InlineData(9)]
    public void No_mixture_of_certified_placements_is_nearer_a_target_than_its_answer(int seed)
    {
        var fleet = RandomMarkets.DrawReal(seed).BuildFleets()["vpp-0"];
        var random = new Random(seed);
        var projector = new StorePlacementProjector(new FleetStores(fleet));
        var weight = Math.Pow(fleet.RangeMw.Max(), 2);
        var targets = Series.Of(8, _ => Target(fleet, random));
        var answers = Array.ConvertAll(targets, target => projector.Nearest(target, weight, Token));

        Assert.Contains(answers, answer => answer.Scale is > 0.05 and < 0.95);
        foreach (var (target, answer) in targets.Zip(answers))
        {
            Assert.All(answers, other =>
                Assert.True(Distance(answer, other, 0) <= Distance(answer, other, 0.1) + (1e-4 * weight))
            );

            double Distance(SetPlacement from, SetPlacement to, double share) =>
                Math.Pow(
                    from.TranslationMw.Times(1 - share)
                        .Plus(to.TranslationMw.Times(share))
                        .Minus(target.TranslationMw)
                        .Norm(),
                    2
                ) + (weight * Math.Pow(double.Lerp(from.Scale, to.Scale, share) - target.Scale, 2));
        }
    }

    private static SetPlacement Target(Fleet fleet, Random random) =>
        new(
            fleet.BaselineMw.Plus(Array.ConvertAll(fleet.RangeMw, mw => mw * random.Between(-0.3, 0.3))),
            random.Between(-0.2, 1.2)
        );

    /// <summary>The opening one, a negotiated one, and a mixture of two.</summary>
    private static SetPlacement[] Placements(Fleet fleet, Random random)
    {
        var projector = new StorePlacementProjector(new FleetStores(fleet));
        var answers = Series.Of(2, _ =>
            projector.Nearest(Target(fleet, random), 1 + Math.Pow(fleet.RangeMw.Max(), 2), Token)
        );
        return
        [
            new SetPlacement(fleet.BaselineMw, 1),
            answers[0],
            new SetPlacement(
                answers[0].TranslationMw.Plus(answers[1].TranslationMw).Times(0.5),
                answers.Average(answer => answer.Scale)
            ),
        ];
    }

    /// <summary>
    /// Where in its range each period's call lies: at one end all day, by turns, at random ends, or anywhere.
    /// </summary>
    private static double[] Shares(int periods, int trial, Random random) => Series.Of(periods, t => trial switch
            {
                < 2 => trial,
                < 4 => (t + trial) % 2,
                < 6 => random.Next(2),
                _ => random.NextDouble(),
            });

    private static double[] Calls(StoreSet set, double[] shares)
    {
        var fills = set.InitialFills();
        return Series.Of(shares.Length, t =>
        {
            var (leastMw, mostMw) = set.Range(t, fills);
            var callMw = double.Lerp(leastMw, mostMw, shares[t]);
            set.Advance(t, fills, callMw);
            return callMw;
        });
    }
}
