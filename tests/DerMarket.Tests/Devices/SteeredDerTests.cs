using System.Text.Json;
using DerMarket.Agent.Devices;
using DerMarket.Contracts;
using DerMarket.Core.Days;
using DerMarket.Core.Sets;
using DerMarket.Core.Stores;
using DerMarket.Fleets;
using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Disaggregation;
using DerMarket.Fleets.Operation;
using DerMarket.Fleets.Stores;
using DerMarket.Mqtt;

namespace DerMarket.Tests.Devices;

/// <summary>
/// What one DER behind a gateway is told, on a live day of hourly periods with a dispatch every 5 minutes.
/// </summary>
public sealed class SteeredDerTests : IDerLink, IDisposable
{
    private static readonly DayTerms Day = new(new DateOnly(2027, 1, 15), "c", 24, 60) { DispatchMinutes = 5 };
    private static readonly DateTimeOffset Start = AgentBench.Day(Day.DeliveryDate).Start;

    private static readonly Der Battery = new()
    {
        Id = "der",
        Kind = DerKind.Battery,
        FirstPeriod = 1,
        LastPeriod = 24,
        MinPowerMw = -0.005,
        MaxPowerMw = 0.005,
        Level = new StorageLevel
        {
            Min = 0,
            Max = 0.02,
            Initial = 0.01,
        },
    };

    /// <summary>Its baseline is 3 kW.</summary>
    private static readonly Der Car = Battery with
    {
        Kind = DerKind.Ev,
        LastPeriod = 4,
        MinPowerMw = 0,
        Level = new StorageLevel
        {
            Min = 0,
            Max = 0.02,
            Initial = 0.004,
            FinalMin = 0.016,
        },
    };

    /// <summary>It needs 3 kW throughout its stay, and is then full.</summary>
    private static readonly Der Visitor = Car with
    {
        FirstPeriod = null,
        LastPeriod = null,
        AvailableFrom = new(0, 40),
        AvailableUntil = new(2, 20),
        Level = new StorageLevel
        {
            Min = 0,
            Max = 0.016,
            Initial = 0.011,
            FinalMin = 0.016,
        },
    };

    private readonly AgentBench _bench = new(Day.DeliveryDate.AddDays(-1));
    private readonly Dictionary<string, DeviceSetpoint> _sent = [];

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 12)];

    public bool IsConnected => true;

    public Task Sent => Task.CompletedTask;

    private DeviceSetpoint Told => _sent[Battery.Id];

    void IDerLink.Send(string derId, DeviceSetpoint setpoint) => _sent[derId] = setpoint;

    public void Dispose() => _bench.Dispose();

    [Theory]
    [InlineData(9, 10, 5)]
    [InlineData(5, 20, 0)]
    [InlineData(-5, 0, 0)]
    [InlineData(4, 10, 3)]
    public async Task A_ramp_is_kept_unless_it_would_pass_a_limit_of_power_or_level(
        double kw,
        double kwh,
        double toldKw
    )
    {
        await BeginAsync(Battery with { RampMwPerHour = 0.012 });

        await CallAsync(minute: 0, kw: 0, new DerReading(kw, kwh));

        Assert.Equal(toldKw, Told.PowerKw, 1e-3);
    }

    [Fact]
    public async Task A_DER_with_a_ramp_follows_the_steps_of_its_plan_at_once()
    {
        await BeginAsync(Battery with { RampMwPerHour = 0.024 });

        await CallAsync(minute: 0, kw: 0.9, new DerReading(0, 10));
        var firstKw = Told.PowerKw;
        await CallAsync(minute: 5, kw: -0.9, new DerReading(firstKw, 10));

        Assert.Equal(0.9, firstKw, 1e-3);
        Assert.Equal(-0.9, Told.PowerKw, 1e-3);
    }

    [Theory]
    [InlineData(2, null)]
    [InlineData(4, 0.012)]
    public async Task A_full_car_is_stopped_even_if_its_plan_has_no_room_for_that(int hours, double? ramp)
    {
        await BeginAsync(Car with { RampMwPerHour = ramp, LastPeriod = hours });
        await CallAsync(minute: 0, kw: 3, new DerReading(3, 4));

        await CallAsync(minute: 5, kw: 3, new DerReading(3, 20));

        Assert.Equal(0, Told.PowerKw, 1e-3);
    }

    [Fact]
    public async Task A_DER_that_cannot_run_so_low_is_told_to_switch_and_follows_by_doing_so()
    {
        await BeginAsync(Car with { MinRunningMw = 0.004 });
        await CallAsync(minute: 0, kw: 3, new DerReading(0, 4));

        Assert.Equal(4, JsonElement.Parse(Payloads.Setpoint(Told)).GetProperty("runningKw").GetDouble());
        Assert.Equal([true, true, false], [Follows(1, kw: 4), Follows(2, kw: 0), Follows(3, kw: 1.5)]);

        await CallAsync(minute: 5, kw: 4.5, new DerReading(3, 4.2));
        Assert.False(JsonElement.Parse(Payloads.Setpoint(Told)).TryGetProperty("runningKw", out _));

        bool Follows(int minute, double kw)
        {
            Measure(minute, new DerReading(kw, 4));
            return _bench.Agent.Devices.Ders.ById[Car.Id].Follows;
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_car_that_comes_and_leaves_within_periods_gets_its_energy_while_it_is_there(bool isMeasured)
    {
        var (from, until, kwh) = (40, 140, 11.0);
        await BeginAsync(Visitor);

        for (var minute = 0; minute < 180; minute += 5)
        {
            var baselineKw = minute / 60 == 1 ? 3 : 1;
            await CallAsync(minute, baselineKw, isMeasured ? new DerReading(ToldKw(minute), kwh) : null);

            Assert.Equal(minute >= from && minute < until ? 3 : 0, ToldKw(minute), 1e-2);
            kwh += ToldKw(minute) / 12;
        }

        Assert.Equal(16, kwh, 1e-2);
    }

    [Fact]
    public async Task A_full_battery_stays_stopped_when_its_gateway_loses_the_level()
    {
        await BeginAsync(Battery);
        await CallAsync(minute: 0, kw: 2, new DerReading(0, 10));
        await CallAsync(minute: 5, kw: 2, new DerReading(2, 20));

        for (var minute = 10; minute < 240; minute += 5)
        {
            await CallAsync(minute, kw: 2, new DerReading(0));

            Assert.Equal(0, Told.PowerKw, 1e-3);
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_battery_without_a_level_is_not_overcharged_for_calls_that_it_has_missed(bool isStuck)
    {
        await BeginAsync(Battery);
        var (kwh, drawnKw) = (10.0, 0.0);

        for (var minute = 0; minute < 600; minute += 5)
        {
            var isAway = minute is > 0 and < 120;
            await CallAsync(minute, kw: minute < 120 ? -5 : 5, isAway && !isStuck ? null : new DerReading(drawnKw));
            drawnKw = isStuck && minute < 120 ? 0 : ToldKw(minute);
            kwh += drawnKw / 12;
        }

        // What it does between two readings is not known, which is five minutes at 5 kW each time that it changes.
        Assert.Equal(20, kwh, tolerance: isStuck ? (2 * 5.0 / 12) + 1e-6 : 0.01);
    }

    [Fact]
    public async Task A_car_that_has_stalled_makes_up_its_energy_before_it_leaves()
    {
        await BeginAsync(Car);
        for (var minute = 0; minute <= 180; minute += 5)
        {
            await CallAsync(minute, kw: 3, new DerReading(3, 4 + (minute / 20.0)));
        }

        await CallAsync(minute: 200, kw: 3, new DerReading(3, 13));

        Assert.Equal(4.5, Told.PowerKw, 1e-3);
    }

    [Fact]
    public async Task A_ramp_does_not_hold_back_a_car_that_has_just_come()
    {
        await BeginAsync(Car with { RampMwPerHour = 0.003 });

        await CallAsync(minute: 0, kw: 3, new DerReading(0, 4));

        Assert.Equal(3, Told.PowerKw, 1e-3);
    }

    [Fact]
    public async Task Two_stays_in_one_period_each_get_their_own_power()
    {
        var first = Car with
        {
            FirstPeriod = null,
            LastPeriod = null,
            Date = Day.DeliveryDate.AddDays(-1),
            AvailableFrom = new(20, 20),
            AvailableUntil = new(0, 20),
        };
        await BeginAsync(
            first,
            first with
            {
                Date = Day.DeliveryDate,
                AvailableFrom = new(0, 40),
                AvailableUntil = new(6, 40),
            }
        );
        List<double> toldKw = [];

        foreach (var minute in (int[])[0, 25, 40])
        {
            await CallAsync(minute, kw: 1.5, reading: null);
            toldKw.Add(ToldKw(minute));
        }

        Assert.Equal([1, 0, 1], toldKw.Select(Math.Sign));
        Assert.Equal(1.5, toldKw.Average(), 1e-3);
    }

    [Fact]
    public async Task A_car_slows_down_for_its_site_when_the_battery_that_fed_it_is_empty()
    {
        var site = new SiteConnection("home", MaxMw: 0.002);
        await BeginAsync(
            Battery with
            {
                Site = site,
                BaselineMw = [-0.001, -0.001, -0.001, -0.001, 0],
            },
            Car with
            {
                Id = "car",
                Site = site,
            }
        );
        _bench.Clock.Set(Start);
        _bench.Agent.Devices.Ders.Measured("car", new DerReading(3, 4));
        await CallAsync(minute: 0, kw: 2, new DerReading(-1, 10));
        var beforeKw = _sent["car"].PowerKw;

        await CallAsync(minute: 5, kw: 3, new DerReading(-1, 0));

        Assert.Equal(3, beforeKw, 1e-3);
        Assert.Equal(2, _sent["car"].PowerKw + Told.PowerKw, 1e-3);
        Assert.InRange(Told.PowerKw, 0, 2);
    }

    [Theory]
    [InlineData(0, 11 - 4.0)]
    [InlineData(6, 11.0)]
    public void Cars_get_what_a_DER_may_leave_of_its_site_even_while_it_is_away(int period, double leftKw)
    {
        var fleet = new Fleet(
            [Car with { MinRunningMw = 0.004, Site = new("home", MaxMw: 0.011) }],
            new Horizon(24, 60),
            null
        );
        var operated = new OperatedFleet(
            new CausalDisaggregator(new FleetStores(fleet), new SetPlacement(fleet.BaselineMw, 1), Token),
            null
        );
        Array.ForEach(fleet.BaselineMw[..period], mw => operated.Advance(new CallShare(1, mw)));

        var sites = new DerSites(
            operated,
            [.. operated.Rooms().Select(room => (room, 1000 * room.BaselineMw))],
            Start,
            Start
        )
        {
            Chargers = Array.Empty<Charger>().ToLookup(one => one.Description.Site),
        };

        Assert.Equal(leftKw, sites.LeftForCarsKw("home", [])!.Value, 1e-9);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_owners_report_outranks_what_was_reckoned_before_it(bool hadLevel)
    {
        await BeginAsync(Battery);
        for (var minute = 0; minute < 60; minute += 5)
        {
            await CallAsync(
                minute,
                kw: -5,
                !hadLevel ? new DerReading(0)
                    : minute == 0 ? new DerReading(0, 10)
                    : null
            );
        }

        Measure(minute: 60, reading: null);
        await _bench.ReportAsync(Day.DeliveryDate, new DerState(Battery.Id, 0.002));
        await CallAsync(minute: 60, kw: -5, new DerReading(-5));

        Assert.Equal(-2, Told.PowerKw, 1e-3);
    }

    [Fact]
    public async Task A_car_that_comes_within_a_period_is_not_overfilled_when_the_call_has_changed()
    {
        await BeginAsync(Visitor);
        var kwh = 11.0;

        for (var minute = 0; minute < 180; minute += 5)
        {
            await CallAsync(
                minute,
                kw: minute < 40 ? 1
                    : minute < 60 ? 1.5
                    : 3,
                reading: null
            );
            kwh += ToldKw(minute) / 12;
        }

        Assert.Equal(16, kwh, 1e-2);
    }

    [Fact]
    public async Task A_DER_that_should_switch_but_stays_off_does_not_follow()
    {
        await BeginAsync(Car with { MinRunningMw = 0.004 });
        List<bool> follows = [];

        for (var minute = 0; minute < 60; minute += 5)
        {
            await CallAsync(minute, kw: 3, new DerReading(0));
            follows.Add(_bench.Agent.Devices.Ders.ById[Car.Id].Follows);
        }

        Assert.Equal((true, false), (follows[3], follows[^1]));
    }

    [Fact]
    public async Task A_DER_that_switches_stays_off_while_a_stuck_neighbour_leaves_it_too_little()
    {
        var site = new SiteConnection("home", MaxMw: 0.007);
        await BeginAsync(Battery with { Site = site }, Car with { Id = "car", Site = site, MinRunningMw = 0.004 });

        foreach (var minute in (int[])[0, 5])
        {
            _bench.Clock.Set(Start.AddMinutes(minute));
            _bench.Agent.Devices.Ders.Measured("car", new DerReading(0, 4));
            await CallAsync(minute, kw: 3, new DerReading(minute == 0 ? 0 : 3.5, 10));

            Assert.Equal(minute == 0, _sent["car"].PowerKw > 0);
        }
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task No_reading_and_no_call_leads_to_a_setpoint_beyond_a_limit(int seed)
    {
        var random = new Random(seed);
        var der = (seed % 2 == 0 ? Battery : Car) with
        {
            RampMwPerHour = seed % 3 == 0 ? null : 0.06 * random.NextDouble(),
        };
        await BeginAsync(der);

        for (var minute = 0; minute < 240; minute += 5)
        {
            var kwh = Math.Clamp((24 * random.NextDouble()) - 2, 0, 20);
            await CallAsync(minute, random.Next(-6, 7), new DerReading(random.Next(-9, 10), kwh));

            var hoursLeft = (Told.Until - _bench.Clock.GetUtcNow()).TotalHours;
            Assert.InRange(Told.PowerKw, 1000 * der.MinPowerMw, 1000 * der.MaxPowerMw);
            Assert.InRange(kwh + (Told.PowerKw * hoursLeft), -1e-6, 20 + 1e-6);
        }
    }

    private double ToldKw(int minute) =>
        _sent.TryGetValue(Battery.Id, out var told) && Start.AddMinutes(minute) < told.Until ? told.PowerKw : 0;

    private async Task BeginAsync(params Der[] ders)
    {
        _bench.Agent.Devices.Ders.Link = this;
        await _bench.RegisterAsync(ders);
        await _bench.ClearAsync(Day);
        await _bench.Agent.SteerAsync(Token);
    }

    private void Measure(int minute, DerReading? reading)
    {
        _bench.Clock.Set(Start.AddMinutes(minute));
        if (reading is not null)
        {
            Assert.Null(_bench.Agent.Devices.Ders.Measured(Battery.Id, reading));
        }
    }

    private async Task CallAsync(int minute, double kw, DerReading? reading)
    {
        Measure(minute, reading);
        await _bench.Agent.SteerAsync(Token);
        await _bench.CallAsync(Day, minute / 60, kw / 1000, minute % 60 / 5);
    }
}
