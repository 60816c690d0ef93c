using DerMarket.Contracts;
using DerMarket.Core.Sets;
using DerMarket.Core.Stores;
using DerMarket.Fleets.Devices;
using DerMarket.Operator.Solving;
using static DerMarket.Tests.Midnight.ConnectedFleets;

namespace DerMarket.Tests.Midnight;

public sealed class CarriedLevelTests : IDisposable
{
    private static readonly DateOnly First = new(2027, 1, 13);

    private readonly AgentBench _bench = new(First.AddDays(-1));

    [Theory]
    [InlineData(null, 0.0)]
    [InlineData(0.007, 0.003)]
    public async Task A_measured_level_outranks_a_carried_one_which_outranks_the_initial_one(
        double? measured,
        double roomMw
    )
    {
        await FillOnFirstDayAsync();
        await _bench.ClearAsync(Day(1));
        _bench.Restart();
        if (measured is not null)
        {
            await _bench.ReportAsync(Day(1).DeliveryDate, new DerState("b", measured));
        }

        var range = await _bench.RangeAsync(Day(1), 0);

        Assert.Equal(roomMw, range.MostMw, 1e-6);
        Assert.Equal(range.MostMw, range.Opening!.ToSet().Range(0, [0.5]).MostMw, 1e-9);
    }

    [Fact]
    public async Task A_level_that_is_reported_after_the_last_call_counts_for_the_next_day_until_that_begins()
    {
        await FillOnFirstDayAsync();
        await _bench.ClearAsync(Day(1));

        await _bench.ReportAsync(First, new DerState("b", 0.009));

        Assert.Equal(0.001, (await _bench.RangeAsync(Day(1), 0)).MostMw, 1e-6);
        var late = await Assert.ThrowsAsync<BadMessageException>(() =>
            _bench.ReportAsync(First, new DerState("b", 0.008))
        );
        Assert.Contains("the next has begun", late.Message);
    }

    [Theory]
    [InlineData(3, 0)]
    [InlineData(9, 0.005)]
    public async Task A_level_is_carried_over_a_week_without_calls_and_no_longer(int day, double roomMw)
    {
        await FillOnFirstDayAsync();
        await _bench.ClearAsync(Day(1));
        await _bench.ClearAsync(Day(day));

        Assert.Equal(roomMw, (await _bench.RangeAsync(Day(day), 0)).MostMw, 1e-6);
    }

    [Fact]
    public async Task A_car_with_a_date_comes_on_that_evening_and_leaves_on_the_next_morning()
    {
        var car = new LivedDer(Car("car", 18, 7), new(24, 60));
        await _bench.RegisterAsync(car.Der with { Date = First });
        List<int> there = [];
        foreach (var d in (int[])[0, 1, 2])
        {
            await _bench.ClearAsync(Day(d));
            for (var t = 0; t < 24; t++)
            {
                await _bench.CallAsync(
                    Day(d),
                    t,
                    (await _bench.RangeAsync(Day(d), t)) is var range && d == 0 ? range.MostMw : range.LeastMw
                );
                if (_bench.SetpointsMw.TryGetValue("car", out var mw))
                {
                    there.Add((24 * d) + t);
                    car.Live(t, [mw], ambientC: 0);
                }
            }
        }

        Assert.Equal(Enumerable.Range(18, 13), there);
        Assert.Equal(0.046, car.Level, 1e-6);
    }

    [Theory]
    [InlineData(0.005, null)]
    [InlineData(0.005, 0.005)]
    [InlineData(0.0, null)]
    [InlineData(0.01, null)]
    public async Task A_lossy_battery_that_is_not_called_rests_and_keeps_most_of_its_room(
        double initial,
        double? finalMin
    )
    {
        var battery = Battery(efficiency: 0.95);
        await _bench.RegisterAsync(
            battery with
            {
                Level = battery.Level! with { Initial = initial, FinalMin = finalMin },
            }
        );
        var (set, _) = await _bench.ClearAsync(Day(0));
        for (var t = 0; t < 24; t++)
        {
            var range = await _bench.RangeAsync(Day(0), t);
            Assert.InRange(0, range.LeastMw - 1e-12, range.MostMw + 1e-12);
            await _bench.CallAsync(Day(0), t, 0);
            Assert.Equal(0, _bench.SetpointsMw["b"], 1e-12);
        }

        Assert.InRange(0.95 * set.Stores[0].GainMw[20], 0.0088, 0.01);
    }

    [Fact]
    public async Task A_car_that_opts_out_charges_as_usual_while_the_others_cover()
    {
        await _bench.RegisterAsync(Car("car", 0, 13), Battery());
        await _bench.ClearAsync(Day(0), new SetTarget([.. Enumerable.Repeat(0.0, 24)], 1, 1e6));

        await _bench.ReportAsync(First, new DerState("car") { HasOptedOut = true });
        await _bench.CallAsync(Day(0), 0, -0.001);

        Assert.Equal(0.002, _bench.SetpointsMw["car"], 1e-9);
        Assert.Equal(-0.003, _bench.SetpointsMw["b"], 1e-9);
        await Assert.ThrowsAsync<BadMessageException>(() =>
            _bench.ReportAsync(First, new DerState("car", HasDroppedOut: true) { HasOptedOut = true })
        );
    }

    [Fact]
    public async Task An_opening_with_less_than_half_of_the_room_does_not_replace_the_published_stores()
    {
        await _bench.RegisterAsync(Battery());
        var (published, baselineMw) = await _bench.ClearAsync(Day(0));

        Assert.True(new StoreSet(new SetPlacement(baselineMw, 0.6), published.Stores).MayReplace(published));
        Assert.False(new StoreSet(new SetPlacement(baselineMw, 0.4), published.Stores).MayReplace(published));
    }

    [Fact]
    public async Task On_a_day_without_calls_each_battery_keeps_its_own_level()
    {
        await _bench.RegisterAsync(Battery("a"), Battery("b"));
        await _bench.ClearAsync(Day(0));
        await _bench.ReportAsync(First, new("a", 0.0095), new("b", 0.0005));
        await _bench.RangeAsync(Day(0), 0);
        await _bench.ClearAsync(Day(1));

        await _bench.CallAsync(Day(1), 0, (await _bench.RangeAsync(Day(1), 0)).MostMw);

        Assert.Equal((0.0005, 0.005), (Math.Round(_bench.SetpointsMw["a"], 6), Math.Round(_bench.SetpointsMw["b"], 6)));
    }

    [Fact]
    public async Task A_day_that_the_fleet_declined_does_not_stop_the_next()
    {
        await FillOnFirstDayAsync();
        await _bench.RegisterAsync(Battery("house") with { Kind = DerKind.ThermalLoad, Date = Day(1).DeliveryDate });
        await _bench.AskAsync<AwardAcknowledged>(AgentBench.Award(Day(1), new double[24], placement: null));
        await _bench.ClearAsync(Day(2));

        Assert.Equal(0, (await _bench.RangeAsync(Day(2), 0)).MostMw, 1e-6);
    }

    [Fact]
    public async Task A_car_that_is_withdrawn_for_a_day_is_not_there_on_the_next_morning()
    {
        await _bench.RegisterAsync(Car("car", 18, 7));
        await _bench.Agent.ChangeAsync(
            now => new DersWithdrawn("w", now, AgentBench.VppId, ["car"]) { Date = First },
            Token
        );

        var (_, baselineMw) = await _bench.ClearAsync(Day(1));

        Assert.Equal(Enumerable.Range(18, 6), Enumerable.Range(0, 24).Where(t => baselineMw[t] > 0));
    }

    public void Dispose() => _bench.Dispose();

    private static DayTerms Day(int later) => new(First.AddDays(later), "c", 24, 60);

    private async Task FillOnFirstDayAsync()
    {
        await _bench.RegisterAsync(Battery());
        await _bench.ClearAsync(Day(0));
        for (var t = 0; t < 24; t++)
        {
            await _bench.CallAsync(Day(0), t, (await _bench.RangeAsync(Day(0), t)).MostMw);
        }
    }
}
