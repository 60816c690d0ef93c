using DerMarket.Agent.Sessions;
using DerMarket.Contracts;
using DerMarket.Tests.Midnight;

namespace DerMarket.Tests.Sessions;

public sealed class SessionDeliveryTests : IDisposable
{
    private static readonly DateOnly First = new(2027, 1, 13);
    private static readonly DateTimeOffset Midnight = AgentBench.Day(First).Start;

    private readonly AgentBench _bench = new(First.AddDays(-1));

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 12)];

    /// <summary>
    /// The agent learns of each car in the period in which it comes. Some change their departure later.
    /// </summary>
    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task Every_car_gets_its_energy_whatever_is_called_across_midnights_and_restarts(int seed)
    {
        var random = new Random(seed);
        await _bench.ReportAsync(RandomSessions.Days(random, AgentBench.Day(First.AddDays(-15)), 14));
        await (seed % 2 == 0 ? _bench.RegisterAsync(ConnectedFleets.Battery(efficiency: 0.9)) : Task.CompletedTask);
        var battery = new LivedDer(ConnectedFleets.Battery(efficiency: 0.9), new(24, 60));
        var cars = RandomSessions.Days(random, AgentBench.Day(First), 3).ToDictionary(car => car.Id);
        var takenKwh = cars.Keys.ToDictionary(id => id, _ => 0.0);
        for (var hour = 0; hour < 4 * 24; hour++)
        {
            var (day, t, now) = (Day(hour / 24), hour % 24, Midnight.AddHours(hour));
            _bench.Clock.Set(now);
            await (t == 0 ? _bench.ClearAsync(day) : Task.CompletedTask);
            var staying = cars
                .Values.Where(car =>
                    car.Start < now && car.End > now && car.End < Midnight.AddDays(3) && random.Next(40) == 0
                )
                .Select(car => car with { End = car.End.AddHours(3), EnergyKwh = car.EnergyKwh + 5 })
                .ToList();
            foreach (var car in staying)
            {
                cars[car.Id] = car;
            }

            ChargingSession[] news =
            [
                .. staying,
                .. cars.Values.Where(car => car.Start >= now && car.Start < now.AddHours(1)),
            ];
            await (news is [] ? Task.CompletedTask : _bench.ReportAsync(news));
            if (random.Next(10) == 0)
            {
                _bench.Restart();
            }

            var range = await _bench.RangeAsync(day, t);
            var callMw = random.GetItems([range.LeastMw, range.MostMw], 1)[0];
            await _bench.CallAsync(day, t, callMw);

            Assert.Equal(callMw, _bench.SetpointsMw.Values.Sum(), 1e-8);
            battery.Live(t, [_bench.SetpointsMw.GetValueOrDefault("b")], ambientC: 0);
            foreach (var (id, mw) in _bench.SetpointsMw.Where(one => one.Key != "b"))
            {
                Assert.InRange(
                    1000 * mw,
                    0,
                    (cars[id].PowerKw * cars[id].ToSession().HoursIn(now, now.AddHours(1))) + 1e-9
                );
                takenKwh[id] += 1000 * mw;
            }
        }

        Assert.All(cars.Values, car => Assert.Equal(car.EnergyKwh, takenKwh[car.Id], 1e-6));
    }

    [Fact]
    public async Task A_bad_session_is_answered_with_its_cause_and_the_others_go_on()
    {
        await _bench.ClearAsync(Day(0));
        var good = new ChargingSession("good", Midnight, Midnight.AddHours(2), 14.8, 7.4);

        var receipt = await _bench.ReportAsync(
            good with
            {
                Id = "backwards",
                End = Midnight.AddHours(-1),
            },
            good,
            good with
            {
                Id = "greedy",
                EnergyKwh = 30,
            },
            good with
            {
                EnergyKwh = 1,
            }
        );
        await _bench.CallAsync(Day(0), 0, 0);

        Assert.Equal(Outcome.Accepted, receipt.Outcome);
        Assert.Equal(
            "left out: session backwards: it ends before it starts; "
                + "session greedy: it needs 30 kWh, but its charger can give only 14.8 in that time; "
                + "session good: it is listed twice, and the first stands",
            receipt.Warning
        );
        Assert.Equal(0.0074, Assert.Single(_bench.SetpointsMw).Value, 1e-12);
        Assert.Equal(
            new Receipt(Outcome.Duplicate, "repeated, and so without effect: 1"),
            await _bench.ReportAsync(good) with
            {
                Id = null,
            }
        );
        var reused = await Assert.ThrowsAsync<BadMessageException>(() =>
            _bench.ReportAsync(good with { Start = Midnight.AddDays(1), End = Midnight.AddDays(2) })
        );
        Assert.Contains("its id is that of a session which began at 2027-01-13 00:00", reused.Message);
    }

    [Fact]
    public async Task A_car_that_leaves_early_draws_no_more_and_one_that_opts_out_is_served_at_once()
    {
        await _bench.ClearAsync(Day(0));
        var leaving = new ChargingSession("leaving", Midnight, Midnight.AddHours(10), 40, 7.4);
        await _bench.ReportAsync(leaving, leaving with { Id = "hurried" });
        await _bench.CallAsync(Day(0), 0, 0);
        Assert.Equal([0, 0], _bench.SetpointsMw.Values);

        await _bench.ReportAsync(leaving with { End = Midnight.AddMinutes(50) });
        Assert.Equal(
            Outcome.Duplicate,
            (await _bench.ReportAsync(leaving with { End = Midnight.AddMinutes(50) })).Outcome
        );
        await _bench.RegisterAsync(ConnectedFleets.Battery());
        Assert.Contains(
            "that of a DER",
            (await Assert.ThrowsAsync<BadMessageException>(() => _bench.ReportAsync(leaving with { Id = "b" }))).Message
        );
        await _bench.ReportAsync(First, new DerState("hurried", Level: 0.035) { HasOptedOut = true });
        await _bench.CallAsync(Day(0), 1, 0);

        Assert.Equal("hurried", Assert.Single(_bench.SetpointsMw).Key);
        Assert.Equal(0.005, _bench.SetpointsMw["hurried"], 1e-12);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_day_without_calls_does_not_make_up_for_what_a_car_was_held_back(bool isAwarded)
    {
        await _bench.ReportAsync(new ChargingSession("car", Midnight.AddHours(12), Midnight.AddHours(60), 48, 11));

        var heldKwh = await DeliverAsync(0);
        await (isAwarded ? _bench.ClearAsync(Day(1)) : Task.CompletedTask);
        var lastKwh = await DeliverAsync(2);

        Assert.Equal(0, heldKwh, 1e-6);
        Assert.Equal(48 - 24, lastKwh, 1e-6);

        async Task<double> DeliverAsync(int later)
        {
            var kwh = 0.0;
            await _bench.ClearAsync(Day(later));
            for (var t = 0; t < 24; t++)
            {
                await _bench.CallAsync(Day(later), t, (await _bench.RangeAsync(Day(later), t)).LeastMw);
                kwh += 1000 * _bench.SetpointsMw.GetValueOrDefault("car");
            }

            return kwh;
        }
    }

    public void Dispose() => _bench.Dispose();

    private static DayTerms Day(int later) => new(First.AddDays(later), "c", 24, 60);
}
