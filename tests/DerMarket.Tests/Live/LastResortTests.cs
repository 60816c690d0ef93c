using DerMarket.Core;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;
using DerMarket.Hosting.InProcess;
using DerMarket.Hosting.Replay;
using DerMarket.Tests.Support.Servers;
using static DerMarket.Tests.Live.LiveCases;

namespace DerMarket.Tests.Live;

/// <summary>
/// One bus, and a load of 50 MW. Unit 1 runs, with 10 MW of award and 20 MW more of room, at a fuel cost of 20. Unit 2
/// is off. It gives 10 to 40 MW at 50, and starts for 300.
/// </summary>
public sealed class LastResortTests
{
    private static readonly Lazy<Task<ClearedDay>> Island = new(() => SmallIsland.ClearAsync());

    public static TheoryData<int> Seeds { get; } = [.. Enumerable.Range(0, 8)];

    [Theory]
    [InlineData(true, 58, 58, 0, 8 * 26)]
    [InlineData(true, 75, 75, 0, (25 * 26) + (15 * 26))]
    [InlineData(true, 25, 25, 0, (25 * 26) + (15 * 26))]
    [InlineData(true, 100, 80, 20, (30 * 26) + (20 * 26) + 300 + (10 * 50) + (10 * 65))]
    [InlineData(true, 130, 80, 40, (30 * 26) + (20 * 26) + 300 + (10 * 50) + (30 * 65) + (10 * 1000))]
    [InlineData(false, 75, 60, 0, (10 * 26) + (15 * 1000))]
    public void Spare_room_and_a_quick_start_come_after_the_award_and_before_shedding(
        bool lastResort,
        double loadMw,
        double firstMw,
        double secondMw,
        double cost
    )
    {
        var day = Operate([loadMw], lastResort: lastResort).Days[0];

        Assert.Equal([firstMw, secondMw], day.Log[0].InjectionsMw.Select(mw => Math.Round(mw, 6)));
        Assert.Equal(cost, day.Ledger.Cost(), 1e-6);
    }

    [Fact]
    public void A_started_unit_keeps_its_minimum_times_and_stops_when_it_is_no_longer_needed()
    {
        var rules = new CommitmentRules
        {
            StartMinutes = 10,
            MinUpHours = 2,
            MinDownHours = 2,
        };

        var day = Operate([100, 50, 50, 100, 100], rules).Days[0];

        Assert.Equal([20, 10, 0, 0, 20], day.Log.Select(period => Math.Round(period.InjectionsMw[1], 6)));
        Assert.Equal((2, 20), (day.Ledger.QuickStarts, Math.Round(day.Ledger.SheddingMwh, 6)));
    }

    [Theory]
    [InlineData(60.0, 20)]
    [InlineData(61.0, 0)]
    [InlineData(null, 0)]
    public void A_replay_starts_only_a_unit_that_comes_within_the_period(double? startMinutes, double mw) =>
        Assert.Equal(
            mw,
            Operate([100], new CommitmentRules { StartMinutes = startMinutes }).Days[0].Log[0].InjectionsMw[1],
            1e-6
        );

    [Fact]
    public void A_day_goes_on_from_the_real_outputs_and_times_of_the_day_before()
    {
        var rules = new CommitmentRules { StartMinutes = 10, MinUpHours = 3 };
        var real = new Dictionary<int, UnitState> { [1] = new(true, 24, 80), [2] = new(true, 1, 10) };

        var log = Operate([80, 50, 50], rules, real, rampMwPerHour: 5).Days[0].Log;

        Assert.Equal([75, 70, 65], log.Select(period => period.InjectionsMw[0]));
        Assert.Equal([10, 10, 0], log.Select(period => period.InjectionsMw[1]));
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task However_the_day_comes_every_unit_keeps_its_limits_and_times_live_and_by_period(int seed)
    {
        var day = SmallIsland.DispatchedEvery(5);
        var replay = new AwardsReplay(day, (await Island.Value).Result);
        var measured = day.Measured(seed, spread: 0.2);

        var live = replay.OperateLive([measured], Token).Live![0];
        var byPeriod = replay.Operate([live.Replayed.Day.Actuals], Token).Operated;

        Assert.True(live.Replayed.Day.Ledger.QuickStarts > 0 && byPeriod.Days[0].Ledger.QuickStarts > 0);
        Assert.All(byPeriod.System.Units, unit =>
        {
            AssertKeepsRules(unit.Unit, [.. byPeriod.Days[0].Log.Select(one => one.InjectionMw(unit))], 1);
            AssertKeepsRules(
                unit.Unit,
                [.. live.Dispatches.Select(one => one.Outcome.Dispatch.InjectionMw(unit))],
                1 / 12.0
            );
            var plannedStarts = Enumerable.Range(1, 23).Where(t => unit.In(t).IsOn && !unit.In(t - 1).IsOn);
            Assert.All(plannedStarts, t => Assert.True(live.Dispatches[12 * t].Outcome.Dispatch.InjectionMw(unit) > 0));
            var unplanned = live
                .Dispatches.Skip(1)
                .Where(
                    (one, i) =>
                        one.Outcome.Dispatch.InjectionMw(unit) > 0
                        && live.Dispatches[i].Outcome.Dispatch.InjectionMw(unit) == 0
                        && !unit.In((i + 1) / 12).IsOn
                );
            Assert.All(unplanned, start =>
                Assert.InRange(
                    (
                        start.At
                        - live.Dispatches.Last(one => one.At < start.At && one.OrderedRows.Contains(unit.Unit.Row)).At
                    ).TotalMinutes,
                    unit.StartMinutes!.Value,
                    unit.StartMinutes.Value + 4
                )
            );
        });
        Assert.All(live.Dispatches, one =>
            Assert.Equal(
                byPeriod.System.NetLoadMw(new Estimate(one.Outcome.ActualsMw)),
                one.Outcome.Dispatch.InjectionsMw.Sum()
                    + one.Outcome.Dispatch.Emergencies.Sum(action =>
                        action.Kind == EmergencyKind.Curtailment ? -action.Mw : action.Mw
                    ),
                1e-5
            )
        );
    }

    [Fact]
    public async Task A_commitment_that_counts_on_quick_starts_plans_a_cheaper_day()
    {
        var without = SmallIsland.With(market => market with { Delivery = new DeliverySettings() });

        var (counting, other) = ((await Island.Value).Result, (await without.ClearAsync()).Result);

        Assert.True(counting.Cost.Total < other.Cost.Total);
        Assert.True(HoursOn(counting) < HoursOn(other));
        Assert.NotNull(counting.Rehearsal!.LastResorts);
        Assert.Null(other.Rehearsal!.LastResorts);

        static int HoursOn(ClearingResult result) => result.Generators.Sum(unit => unit.On!.Count(on => on));
    }

    [Theory]
    [InlineData("wind_5", 10)]
    [InlineData("load", 3)]
    public async Task What_the_schedule_curtails_or_sheds_is_charged_once_where_it_happens(string series, double factor)
    {
        var day = TestCluster.UsualDay;
        var forecast = day.Day.Forecast;
        forecast = forecast.MovedTo(
            Array.ConvertAll(forecast.OrderedSeries(), one => one.Name == series ? one.Mw.Times(factor) : one.Mw)
        );
        day = day with { Day = day.Day with { Forecast = forecast } };

        var result = (await day.ClearAsync()).Result;
        var realized = new AwardsReplay(day, result)
            .Operate(SampleDay.Of(forecast, [new("as forecast", 1, [])]), Token)
            .Summarize();

        Assert.Contains(result.Warnings, warning => warning.Contains("in the day-ahead schedule"));
        Assert.True(realized.SheddingMwh + realized.CurtailmentMwh > 100);
        Assert.Equal(1000 * result.ExpectedSheddingMwh, result.Cost.Breakdown.Shedding, 1e-6);
        Assert.Equal(200 * result.ExpectedCurtailmentMwh, result.Cost.Breakdown.Curtailment, 1e-6);
        Assert.Equal(
            (1000 * realized.SheddingMwh, 200 * realized.CurtailmentMwh),
            (realized.Breakdown.Shedding, realized.Breakdown.Curtailment)
        );
    }

    private static void AssertKeepsRules(ThermalUnit unit, double[] outputsMw, double stepHours)
    {
        var (rules, (isOn, hours, _)) = (unit.Rules!, unit.Rules!.Initial!);
        foreach (var mw in outputsMw)
        {
            if (mw > 0 != isOn)
            {
                Assert.True(
                    hours >= (isOn ? rules.MinUpHours : rules.MinDownHours) - 1e-9,
                    $"Unit {unit.Row} switches after {hours} h."
                );
                (isOn, hours) = (!isOn, 0);
            }

            Assert.InRange(mw, isOn ? unit.MinMw - 1e-6 : 0, unit.MaxMw + 1e-6);
            hours += stepHours;
        }
    }

    private static OperatedAwards Operate(
        double[] loadMw,
        CommitmentRules? rules = null,
        Dictionary<int, UnitState>? real = null,
        bool lastResort = true,
        double? rampMwPerHour = null
    )
    {
        rules = (rules ?? new CommitmentRules { StartMinutes = 10 }) with { StartCosts = [new(0, 300)] };
        var network = new Network(
            100,
            [new Bus(1, 1, 0)],
            [],
            [
                new(1, 1, 0, 80, rampMwPerHour, new FuelCost([20, 0], [])),
                new(2, 1, 10, 40, null, new FuelCost([50, 0], [])) { Rules = rules },
            ]
        );
        var market = new Market { Delivery = new DeliverySettings { LastResort = lastResort } };
        var day = new MarketDay(
            new DateOnly(2027, 1, 15),
            market,
            network,
            new Forecast([new(SeriesKind.Load, null, All(50.0))], null, [])
        );
        GeneratorResult[] units =
        [
            new(1, All(50.0), All(10.0), All(10.0)) { On = All(true) },
            new(2, All(0.0), All(0.0), All(0.0)) { On = All(false) },
        ];
        var dispatcher = DeliveryDispatcher.Of(day, new PublishedAwards(units, [], IsFirm: true));
        return OperatedAwards.Replay(
            dispatcher.System,
            dispatcher.Awards,
            [new SampleDay("1", 1, [loadMw])],
            keepsLog: true,
            Token,
            real
        );

        T[] All<T>(T value) => Series.Of(loadMw.Length, _ => value);
    }
}
