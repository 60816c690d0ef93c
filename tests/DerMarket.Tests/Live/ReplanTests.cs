using DerMarket.Core;
using DerMarket.Grid.Live;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Results;
using DerMarket.Hosting.InProcess;
using static DerMarket.Tests.Live.LiveCases;

namespace DerMarket.Tests.Live;

/// <summary>Re-plans of the small island at 14:02, after a day that went by its plan.</summary>
public sealed class ReplanTests
{
    private static readonly Lazy<Task<ClearedDay>> Cleared = new(() => SmallIsland.ClearAsync());

    [Fact]
    public async Task A_slow_unit_that_tomorrow_counts_on_runs_at_midnight_even_if_today_needs_less()
    {
        var (published, plan) = await ReplanAsync(loadFactor: 0.7);

        var slow = Enumerable.Range(0, 4).Where(i => published.Generators[i].On![^1]).ToArray();
        Assert.True(slow.Length > 1);
        Assert.All(slow, i => Assert.True(plan.Generators[i].On![^1]));
        Assert.True(
            plan.Generators.Sum(unit => unit.On!.Count(on => on))
                < published.Generators.Sum(unit => unit.On!.Count(on => on))
        );
    }

    [Fact]
    public async Task A_start_that_is_ordered_is_planned_with()
    {
        var (_, plan) = await ReplanAsync(
            change: (row, run, now) => row == 4 ? run with { ReadyAt = now.AddMinutes(150) } : run
        );

        Assert.Equal([false, false, true, true, true, true], plan.Generators[3].On![15..21]);
    }

    [Fact]
    public async Task A_must_run_unit_that_has_tripped_comes_back_after_its_time_off_and_its_start_time()
    {
        var (_, plan) = await ReplanAsync(
            change: (row, run, now) => row == 2 ? new UnitRun(false, now, null) : run,
            mustRunRow: 2
        );

        Assert.Equal([false, false, false, true, true, true, true, true, true], plan.Generators[1].On![15..]);
    }

    [Fact]
    public async Task A_VPP_that_cannot_be_called_is_awarded_nothing_more()
    {
        var (published, plan) = await ReplanAsync(loadFactor: 1.2, uncalled: ["batteries"]);

        Assert.Equal(published.Vpps[1].UpMw, plan.Vpps[1].UpMw);
        Assert.Equal(published.Vpps[1].DownMw, plan.Vpps[1].DownMw);
        Assert.Contains(published.Vpps.Zip(plan.Vpps), vpp => vpp.Second.UpMw.Sum() > vpp.First.UpMw.Sum());
    }

    [Fact]
    public async Task An_award_that_an_earlier_plan_added_for_forced_energy_stays_so_until_it_is_settled()
    {
        var (_, first) = await ReplanAsync();
        var forced = new ForcedAwards(Series.Of(24, t => t == 14), new bool[24]);
        var earlier = first with { Vpps = [first.Vpps[0] with { ForcedAwards = forced }, .. first.Vpps[1..]] };

        var (_, second) = await ReplanAsync(earlier: earlier);

        Assert.Null(first.Vpps[0].ForcedIn(14));
        Assert.Equal([Product.Up], second.Vpps[0].ForcedIn(14)!);
    }

    private static async Task<(ClearingResult Published, Replan Plan)> ReplanAsync(
        double loadFactor = 1,
        Func<int, UnitRun, DateTimeOffset, UnitRun>? change = null,
        int? mustRunRow = null,
        string[]? uncalled = null,
        Replan? earlier = null
    )
    {
        var (day, result) = (SmallIsland.Day, (await Cleared.Value).Result);
        var units = Array.ConvertAll(day.Network.Units, unit =>
            unit with
            {
                Rules = unit.Rules! with { MustRun = unit.Row == mustRunRow },
            }
        );
        var periods = DeliveryDispatcher.Of(
            day with
            {
                Network = day.Network with { Units = units },
            },
            PublishedAwards.Of(result)
        );
        var (dispatcher, now) = (new LiveDispatcher(periods), day.LocalDay.At(new TimeOnly(14, 2)));
        var live = Enumerable.Range(0, 14).Aggregate(dispatcher.Open(), (state, _) => dispatcher.Close(state).Next);
        live = live with
        {
            Units = live.Units.ToDictionary(
                unit => unit.Key,
                unit => change?.Invoke(unit.Key, unit.Value, now) ?? unit.Value
            ),
        };
        var expected = day.Forecast.MovedTo(
            Array.ConvertAll(day.Forecast.OrderedSeries(), one =>
                one.Name == "load" ? one.Mw.Times(loadFactor) : one.Mw
            )
        );
        var replanner = new Replanner(periods, expected, result.Generators, now)
        {
            UncalledVpps = uncalled ?? [],
            Earlier = earlier,
        };
        return (result, replanner.Solve(live, 1, "a test", Token));
    }
}
