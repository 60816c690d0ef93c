using System.Text.Json;
using DerMarket.Agent.Devices;
using DerMarket.Contracts;
using DerMarket.Fleets.Devices;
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

    private readonly AgentBench _bench = new(Day.DeliveryDate.AddDays(-1));
    private DeviceSetpoint? _told;

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 12)];

    public bool IsConnected => true;

    public Task Sent => Task.CompletedTask;

    void IDerLink.Send(string derId, DeviceSetpoint setpoint) => _told = setpoint;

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

        Assert.Equal(toldKw, _told!.PowerKw, 1e-3);
    }

    [Fact]
    public async Task A_DER_with_a_ramp_follows_the_steps_of_its_plan_at_once()
    {
        await BeginAsync(Battery with { RampMwPerHour = 0.024 });

        await CallAsync(minute: 0, kw: 0.9, new DerReading(0, 10));
        var firstKw = _told!.PowerKw;
        await CallAsync(minute: 5, kw: -0.9, new DerReading(firstKw, 10));

        Assert.Equal(0.9, firstKw, 1e-3);
        Assert.Equal(-0.9, _told.PowerKw, 1e-3);
    }

    [Theory]
    [InlineData(2, null)]
    [InlineData(4, 0.012)]
    public async Task A_full_car_is_stopped_even_if_its_plan_has_no_room_for_that(int hours, double? ramp)
    {
        await BeginAsync(Car with { RampMwPerHour = ramp, LastPeriod = hours });
        await CallAsync(minute: 0, kw: 3, new DerReading(3, 4));

        await CallAsync(minute: 5, kw: 3, new DerReading(3, 20));

        Assert.Equal(0, _told!.PowerKw, 1e-3);
    }

    [Fact]
    public async Task A_DER_that_cannot_run_so_low_is_told_to_switch_and_follows_by_doing_so()
    {
        await BeginAsync(Car with { MinRunningMw = 0.004 });
        await CallAsync(minute: 0, kw: 3, new DerReading(0, 4));

        Assert.Equal(4, JsonElement.Parse(Payloads.Setpoint(_told!)).GetProperty("runningKw").GetDouble());
        Assert.Equal([true, true, false], [Follows(1, kw: 4), Follows(2, kw: 0), Follows(3, kw: 1.5)]);

        await CallAsync(minute: 5, kw: 4.5, new DerReading(3, 4.2));
        Assert.False(JsonElement.Parse(Payloads.Setpoint(_told!)).TryGetProperty("runningKw", out _));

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
        await BeginAsync(
            Car with
            {
                FirstPeriod = null,
                LastPeriod = null,
                AvailableFrom = TimeOnly.MinValue.AddMinutes(from),
                AvailableUntil = TimeOnly.MinValue.AddMinutes(until),
                Level = new StorageLevel
                {
                    Min = 0,
                    Max = 0.016,
                    Initial = 0.011,
                    FinalMin = 0.016,
                },
            }
        );

        for (var minute = 0; minute < 180; minute += 5)
        {
            var baselineKw = minute / 60 == 1 ? 3 : 1;
            await CallAsync(minute, baselineKw, isMeasured ? new DerReading(ToldKw(minute), kwh) : null);

            Assert.Equal(minute >= from && minute < until ? 3 : 0, ToldKw(minute), 1e-2);
            kwh += ToldKw(minute) / 12;
        }

        Assert.Equal(16, kwh, 1e-2);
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

            var hoursLeft = (_told!.Until - _bench.Clock.GetUtcNow()).TotalHours;
            Assert.InRange(_told.PowerKw, 1000 * der.MinPowerMw, 1000 * der.MaxPowerMw);
            Assert.InRange(kwh + (_told.PowerKw * hoursLeft), -1e-6, 20 + 1e-6);
        }
    }

    private double ToldKw(int minute) => _told is { } told && Start.AddMinutes(minute) < told.Until ? told.PowerKw : 0;

    private async Task BeginAsync(Der der)
    {
        _bench.Agent.Devices.Ders.Link = this;
        await _bench.RegisterAsync(der);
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

    private Task CallAsync(int minute, double kw, DerReading? reading)
    {
        Measure(minute, reading);
        return _bench.CallAsync(Day, minute / 60, kw / 1000, minute % 60 / 5);
    }
}
