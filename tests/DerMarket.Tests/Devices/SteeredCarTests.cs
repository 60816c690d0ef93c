using System.Text.Json;
using DerMarket.Agent.Devices;
using DerMarket.Contracts;
using DerMarket.Fleets.Devices;
using DerMarket.Ocpp;

namespace DerMarket.Tests.Devices;

/// <summary>What the cars at one 11 kW charger are told. Its two connectors share a site.</summary>
public sealed class SteeredCarTests : IChargerLink, IDerLink, IDisposable
{
    private static readonly DayTerms Day = new(new DateOnly(2027, 1, 15), "c", 24, 60) { DispatchMinutes = 5 };
    private static readonly DateTimeOffset Start = AgentBench.Day(Day.DeliveryDate).Start;

    private readonly AgentBench _bench = new(Day.DeliveryDate.AddDays(-1));

    /// <summary>Each limit that was sent. Null clears the profile.</summary>
    private readonly List<(int Connector, double? Kw)> _sent = [];
    private readonly Dictionary<int, double> _registersKwh = [];
    private Charger _charger = null!;
    private double _batteryKw;

    public Task Sent => Task.CompletedTask;

    public bool IsConnected => true;

    private ChargerEvents Events => _bench.Agent.Devices.ChargerEvents;

    private DateTimeOffset Now => _bench.Clock.GetUtcNow();

    void IChargerLink.Send(int connector, int transactionId, DeviceSetpoint? limit) =>
        _sent.Add((connector, limit?.PowerKw));

    void IDerLink.Send(string derId, DeviceSetpoint setpoint)
    {
        _batteryKw = setpoint.PowerKw;
    }

    void IChargerLink.Close() { }

    public void Dispose() => _bench.Dispose();

    [Fact]
    public async Task A_full_car_on_standby_leaves_the_site_to_one_with_a_need()
    {
        await BeginAsync(siteKw: 11);
        await PlugAsync(1, need: null);
        await PlugAsync(2, new(100, Start.AddHours(3)));

        await RunAsync(minutes: 20, callKw: 11, connector => connector == 1 ? 0.02 : LimitKw(2));

        Assert.Equal(11, LimitKw(2), 1e-6);
    }

    [Fact]
    public async Task A_car_without_a_need_does_not_take_the_energy_of_one_that_must_leave()
    {
        await BeginAsync(siteKw: 11);
        await PlugAsync(1, new(20, Start.AddHours(2.5)));
        await RunAsync(minutes: 10, callKw: 11, LimitKw);
        await PlugAsync(2, need: null);

        await RunAsync(minutes: 135, callKw: 11, LimitKw);

        Assert.InRange(_registersKwh[1], 20, 22);
    }

    [Fact]
    public async Task A_call_to_a_battery_does_not_take_the_energy_of_a_car_at_its_site()
    {
        var level = new StorageLevel
        {
            Min = 0,
            Max = 0.2,
            Initial = 0.05,
        };
        _bench.Agent.Devices.Ders.Link = this;
        await _bench.RegisterAsync(
            new Der
            {
                Id = "battery",
                Kind = DerKind.Battery,
                FirstPeriod = 1,
                LastPeriod = 24,
                MinPowerMw = -0.008,
                MaxPowerMw = 0.008,
                Level = level,
                Site = new("site", MaxMw: 0.011),
            }
        );
        await BeginAsync(siteKw: 11);
        await PlugAsync(1, new(10, Start.AddHours(2)));

        await RunAsync(minutes: 115, callKw: 20, LimitKw, () => Assert.InRange(_batteryKw + LimitKw(1), 0, 11 + 1e-6));

        Assert.InRange(_registersKwh[1], 10, 12);
    }

    [Fact]
    public async Task A_charger_that_does_not_resume_is_cleared_even_where_it_never_gets_full_power()
    {
        await BeginAsync(siteKw: 7);
        await PlugAsync(1, new(10, Start.AddHours(4)));

        await RunAsync(minutes: 235, callKw: 0, _ =>
            _sent.FindLastIndex(one => one.Kw == 0) > _sent.FindLastIndex(one => one.Kw is null)
                ? 0
                : Math.Min(7, LimitKw(1))
        );

        Assert.Contains((1, 0), _sent);
        Assert.InRange(_registersKwh[1], 10, 20);
    }

    [Fact]
    public async Task A_stop_without_an_id_ends_the_car_that_has_left_and_not_its_neighbour()
    {
        await BeginAsync(siteKw: 22);
        await PlugAsync(1, need: null);
        await PlugAsync(2, need: null);
        await RunAsync(minutes: 5, callKw: 22, LimitKw);

        await Events.FreedAsync(_charger, 1, Now, Token);
        await Events.StopAsync(_charger, -1, new MeterSample(Now, 1, null), Token);

        Assert.Equal([2], _charger.Cars.Keys);
    }

    [Fact]
    public async Task A_request_that_comes_again_or_late_does_not_replace_a_later_one()
    {
        await BeginAsync(siteKw: 22);
        await PlugAsync(1, need: null);
        var wait = new ChargingRequested("wait", Now, AgentBench.VppId, "box") { Need = new(20, Start.AddDays(3)) };
        var now = new ChargingRequested("now", Now.AddSeconds(1), AgentBench.VppId, "box");
        List<Outcome> outcomes = [];

        foreach (var request in (ChargingRequested[])[wait, wait, now, wait])
        {
            outcomes.Add((await _bench.Agent.Devices.ChargingRequests.TakeAsync(request, Token)).Outcome);
        }

        Assert.Equal([Outcome.Accepted, Outcome.Duplicate, Outcome.Accepted, Outcome.Ignored], outcomes);
        Assert.Null(_charger.Cars[1].Transaction.Need);
    }

    [Theory]
    [InlineData(60)]
    [InlineData(-3)]
    public async Task A_charger_whose_clock_is_off_is_heard_and_gets_its_limits_in_its_own_time(int minutesAhead)
    {
        await BeginAsync(siteKw: 22);
        await PlugAsync(1, need: null);

        for (var minute = 1; minute <= 30; minute++)
        {
            _bench.Clock.Set(Start.AddMinutes(minute));
            Events.Measured(_charger, 1, null, [new MeterSample(Now.AddMinutes(minutesAhead), minute / 10.0, 6)]);
        }

        var profile = JsonSerializer.Serialize(
            ChargingProfiles.Set(_charger, false, 1, 1, new(6, Now, Now.AddHours(1)))
        );
        Assert.False(_charger.Cars[1].IsSilent(Now, TimeSpan.FromMinutes(15)));
        Assert.Equal(3, _charger.Cars[1].TakenKwh, 1e-6);
        Assert.Contains(ChargingProfiles.Instant(Now.AddMinutes(minutesAhead - 1)), profile);
    }

    [Fact]
    public void Readings_that_were_kept_while_offline_say_nothing_of_a_clock()
    {
        var clock = new ChargerClock();

        var hasMoved = Enumerable
            .Range(0, 120)
            .Select(second => clock.Observe(Start.AddHours(-1).AddSeconds(30 * second), Start.AddSeconds(second)));

        Assert.DoesNotContain(true, hasMoved);
    }

    private double LimitKw(int connector) => _sent.FindLast(one => one.Connector == connector).Kw ?? 11;

    private async Task BeginAsync(double siteKw)
    {
        var hub = _bench.Agent.Devices;
        hub.HasChargers = true;
        var box = new ChargerDescription("box", 11, 3) { Site = "site", SiteMaxKw = siteKw };
        await hub.Chargers.RegisterAsync(new ChargersRegistered("r", Now, AgentBench.VppId, [box]), Token);
        _charger = (await hub.Chargers.FindAsync(box.Id, Token))!;
        Events.Connected(_charger, this);
        await _bench.ClearAsync(Day);
        _bench.Clock.Set(Start);
    }

    private async Task PlugAsync(int connector, ChargingNeed? need)
    {
        _registersKwh[connector] = 0;
        await Events.StartAsync(_charger, connector, $"tag-{connector}", new MeterSample(Now, 0, null), Token);
        if (need is not null)
        {
            var request = new ChargingRequested($"need-{connector}", Now, AgentBench.VppId, "box")
            {
                Connector = connector,
                Need = need,
            };
            Assert.Equal(
                Outcome.Accepted,
                (await _bench.Agent.Devices.ChargingRequests.TakeAsync(request, Token)).Outcome
            );
        }
    }

    /// <summary>The agent's loop and the meters, minute by minute.</summary>
    private async Task RunAsync(int minutes, double callKw, Func<int, double> drawnKw, Action? check = null)
    {
        foreach (var minute in Enumerable.Range((int)(Now - Start).TotalMinutes, minutes))
        {
            await _bench.Agent.SteerAsync(Token);
            await (
                minute % 5 == 0
                    ? _bench.CallAsync(Day, minute / 60, callKw / 1000, minute % 60 / 5)
                    : Task.CompletedTask
            );
            check?.Invoke();
            _bench.Clock.Set(Start.AddMinutes(minute + 1));
            foreach (var connector in _registersKwh.Keys.ToArray())
            {
                var kw = drawnKw(connector);
                _registersKwh[connector] += kw / 60;
                Events.Measured(_charger, connector, null, [new MeterSample(Now, _registersKwh[connector], kw)]);
            }
        }
    }
}
