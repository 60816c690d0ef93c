using DerMarket.Cases;
using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Operation;
using DerMarket.Grid.Forecasts;
using DerMarket.Hosting.Replay;

namespace DerMarket.Tests.Midnight;

public sealed class ThirtyDayTests(ITestOutputHelper output)
{
    /// <summary>Every day has the same forecast, so the days after the first all clear alike.</summary>
    [Fact]
    public async Task Batteries_that_stay_connected_keep_four_fifths_of_what_they_save_on_single_days()
    {
        var sixBus = FirmCases.Learning("six-bus").WithSolver(solver => solver with { RehearsalDays = 0 });
        var batteries = sixBus
            .Ders["vpp-3"]
            .Where(der => der.Kind == DerKind.Battery)
            .Select(der => der with { FirstPeriod = 1, LastPeriod = 24 });
        var (first, none) = (sixBus with { Ders = batteries.ToLookup(_ => "vpp-3") }, Case.WithoutDers(sixBus.Day));
        var later = first with { CarriesLevels = true };
        var (firstResult, laterResult, noneResult) = (
            (await first.ClearAsync()).Result,
            (await later.ClearAsync()).Result,
            (await none.ClearAsync()).Result
        );
        var unseen = sixBus.ReadActuals(Path.Combine(RepositoryFiles.Reference("six-bus"), "firm", "unseen.csv"), []);
        var days = unseen[..int.Parse(Environment.GetEnvironmentVariable("DERMARKET_TEST_DAYS") ?? "30", null)];
        var lived = batteries.Select(der => new LivedDer(der, sixBus.Day.Horizon)).ToDictionary(der => der.Der.Id);

        var (state, onEnd) = (MidnightState.None, 0.0);
        foreach (var (d, actuals) in days.Index())
        {
            var replay =
                d == 0
                    ? new AwardsReplay(first, firstResult, _ => new(state))
                    : new AwardsReplay(later, laterResult, _ => new(state));
            var replayed = replay.Operate([actuals with { Probability = 1 }], Token);
            (state, onEnd) = (replayed.Agents[0][0]!.Ended, onEnd + replayed.Summarize().Total);
            Assert.Equal(0, replayed.MeanEarnings()[0].Penalty);
            foreach (var (id, _, powerMw) in replay.Vpps[0].Setpoints(replayed.Days[0].Calls[0]))
            {
                powerMw.Index().ToList().ForEach(t => lived[id].Live(t.Index, [t.Item], ambientC: 0));
            }
        }

        var (without, single) = (CostOf(new(none, noneResult), days), CostOf(new(first, firstResult), days));
        output.WriteLine(
            $"They save {(without - onEnd) / days.Length:F0} a day on end, "
                + $"and {(without - single) / days.Length:F0} on single days."
        );
        Assert.True(without > single);
        Assert.InRange((without - onEnd) / (without - single), 0.8, double.MaxValue);
    }

    private static double CostOf(AwardsReplay replay, SampleDay[] days) =>
        replay.Operate([.. days.Select(day => day with { Probability = 1.0 / days.Length })], Token).Summarize().Total
        * days.Length;
}
