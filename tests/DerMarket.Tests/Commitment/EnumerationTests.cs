using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Studies;

namespace DerMarket.Tests.Commitment;

public sealed class EnumerationTests
{
    private const int Periods = 5;

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 24)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task A_small_instance_costs_what_the_best_of_all_commitments_does(int seed)
    {
        var random = new Random(seed);
        var (instance, best) = Enumerable
            .Range(0, 50)
            .Select(_ => Draw(random))
            .Select(one => (one, Best: one.Enumerate()))
            .First(one => one.Best is not null);
        var method = Enum.GetValues<Method>()[seed % 5];
        var day = instance
            .Import()
            .WithSolver(solver => solver with { Method = method, CommitmentGap = 0, SampleDays = 10 });

        var result =
            method == Method.Centralized
                ? CentralizedBenchmark.ClearAndRehearse(day.Day, day.BuildFleets(), Token)
                : (await day.ClearAsync()).Result;

        instance.AssertHolds(result);

        // A firm sweep schedules one period at a time, and need not find the best schedule for its commitment.
        Assert.InRange(
            result.Cost.Fuel,
            best!.Value * (1 - 1e-7),
            method == Method.Firm ? double.MaxValue : best.Value * (1 + 1e-7)
        );
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task Without_any_time_a_commitment_still_keeps_every_rule(int seed)
    {
        var random = new Random(seed);
        var instance = Enumerable.Range(0, 50).Select(_ => Draw(random)).First(one => one.Enumerate() is not null);
        instance = instance with { Reserves = new double[Periods] };
        var day = instance.Import().WithSolver(solver => solver with { CommitmentSeconds = 1e-9 });

        var result = (await day.By(Method.Volume).ClearAsync()).Result;

        Assert.DoesNotContain(result.Warnings, warning => warning.Contains("were ignored"));
        Assert.All(day.Day.Network.Units.Zip(result.Generators), own =>
            AssertAllowed(day.Day, own.First, own.Second.On!)
        );
    }

    [Fact]
    public void Whatever_is_wanted_of_a_unit_the_commitment_that_follows_is_one_that_the_model_allows()
    {
        var random = new Random(1);
        for (var trial = 0; trial < 200; trial++)
        {
            var day = Draw(random).Import().Day;
            var unit = day.Network.Units[random.Next(3)];
            var isWanted = Series.Of(Periods, _ => random.Next(3) == 0);

            var on = RuleKeeping.Follow(day, unit, isWanted);

            AssertAllowed(day, unit, on);
            var limits = new SwitchingLimits(day, unit);
            Assert.All(Enumerable.Range(0, Periods).Where(t => isWanted[t]), t =>
                Assert.Equal(limits.IsForcedOn(t) ?? true, on[t])
            );
        }
    }

    private static void AssertAllowed(MarketDay day, ThermalUnit unit, bool[] on)
    {
        using var model = new LinearModel();
        var block = new UnitCommitmentBlock(model, day, unit, hasSpread: false);
        var limits = new SwitchingLimits(day, unit);
        Assert.All(on.Index(), t => Assert.Equal(limits.IsForcedOn(t.Index) ?? t.Item, t.Item));
        Assert.NotNull(model.TrySolveAt(block.On, Array.ConvertAll(on, isOn => isOn ? 1.0 : 0), Token));
    }

    private static PglibInstance Draw(Random random)
    {
        var mostMw = Series.Of(Periods, _ => Math.Round(random.Between(0, 40)));
        return new PglibInstance(
            Periods,
            Series.Of(Periods, _ => Math.Round(random.Between(70, 150))),
            Series.Of(Periods, _ => Math.Round(random.Between(0, 12))),
            new(
                Series.Of(3, i =>
                    KeyValuePair.Create($"unit {3 - i}", DrawUnit(random, mustRun: i == 0 && random.Next(2) == 0))
                )
            ),
            new() { ["wind"] = new PglibPlant(mostMw.Times(0.25), mostMw) }
        );
    }

    private static PglibUnit DrawUnit(Random random, bool mustRun)
    {
        var (minMw, rangeMw, down, price) = (
            random.Next(10, 35),
            2 * random.Next(15, 35),
            random.Next(1, 4),
            random.Next(10, 40)
        );
        var (on, hours, start) = (mustRun ? 1 : random.Next(2), random.Next(1, 5), random.Next(50, 400));
        var atMin = random.Next(200, 900);
        return new PglibUnit(
            mustRun ? 1 : 0,
            minMw,
            minMw + rangeMw,
            random.Next(15, 70),
            random.Next(15, 70),
            minMw + random.Next(0, rangeMw),
            minMw + random.Next(0, rangeMw),
            random.Next(1, 4),
            down,
            on * (minMw + random.Next(0, rangeMw)),
            on,
            on * hours,
            (1 - on) * hours,
            [new(down, start), new(down + 1, 2 * start), new(down + 3, 3 * start)],
            [
                new(minMw, atMin),
                new(minMw + (rangeMw / 2), atMin + (price * rangeMw / 2)),
                new(minMw + rangeMw, atMin + (((2 * price) + 5) * rangeMw / 2)),
            ]
        );
    }
}
