using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Fleets;
using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Disaggregation;

namespace DerMarket.Tests.Fleets;

public sealed class ClockWindowTests
{
    private static readonly Der Car = new()
    {
        Id = "car",
        Kind = DerKind.Ev,
        AvailableFrom = new TimeOnly(18, 0),
        AvailableUntil = new TimeOnly(7, 0),
        MinPowerMw = 0,
        MaxPowerMw = 3,
        Level = new StorageLevel
        {
            Min = 1,
            Max = 20,
            Initial = 3,
            FinalMin = 16,
        },
    };

    public static TheoryData<int> Seeds { get; } = [.. Enumerable.Range(0, 16)];

    [Theory]
    [InlineData("2027-01-15", 60, "08:10", "11:50", 9, 2)]
    [InlineData("2027-01-15", 15, "08:10", "11:50", 33, 14)]
    [InlineData("2027-01-15", 30, "22:00", "00:00", 44, 4)]
    [InlineData("2027-01-15", 60, "00:00", "00:00", 0, 24)]
    [InlineData("2027-01-15", 60, "23:30", "02:00", 0, 2)]
    [InlineData("2027-03-28", 60, "01:00", "05:00", 1, 3)]
    [InlineData("2027-10-31", 60, "01:00", "05:00", 1, 5)]
    [InlineData("2027-10-31", 15, "12:00", "00:00", 52, 48)]
    public void With_a_ramp_limit_a_window_holds_the_periods_that_lie_wholly_inside_it(
        string date,
        int minutes,
        string from,
        string until,
        int first,
        int count
    )
    {
        var day = new LocalDay(DateOnly.Parse(date, null), TimeZoneInfo.FindSystemTimeZoneById("Europe/Berlin"));
        var der = Car with
        {
            RampMwPerHour = 1,
            AvailableFrom = TimeOnly.Parse(from, null),
            AvailableUntil = TimeOnly.Parse(until, null),
        };
        var horizon = new Horizon(day.CountPeriods(minutes), minutes);

        Assert.Equal(
            Enumerable.Range(first, count),
            Assert.Single(AvailabilityWindow.Of(der, horizon, day, FleetModel.Version3)).Today(horizon)
        );
    }

    [Fact]
    public void An_EV_gets_its_share_of_the_periods_in_which_it_comes_and_leaves()
    {
        var car = Car with
        {
            AvailableFrom = new TimeOnly(18, 20),
            AvailableUntil = new TimeOnly(21, 40),
            MaxPowerMw = 0.011,
            Level = new StorageLevel
            {
                Min = 0,
                Max = 0.06,
                Initial = 0,
                FinalMin = 0.03,
            },
        };

        var fleet = new Fleet([car], new Horizon(24, 60), null);

        Assert.Empty(fleet.Shortfalls);
        Assert.Equal([0, 6, 9, 9, 6, 0], fleet.BaselineMw[17..23].Select(mw => Math.Round(1000 * mw, 6)));
    }

    [Fact]
    public void An_EV_that_stays_overnight_charges_evenly_in_the_morning_and_the_evening() =>
        Assert.All(new Fleet([Car], new Horizon(24, 60), null).BaselineMw.Index(), t =>
            Assert.Equal(t.Index is < 7 or >= 18 ? 1 : 0, t.Item, 1e-9)
        );

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Any_evening_followed_by_any_morning_breaks_no_limit_even_when_the_clocks_change(int seed)
    {
        var random = new Random(seed);
        var eve = new LocalDay(
            ((DateOnly[])[new(2027, 1, 15), new(2027, 3, 27), new(2027, 3, 28), new(2027, 10, 30), new(2027, 10, 31)])[
                seed % 5
            ],
            TimeZoneInfo.FindSystemTimeZoneById("Europe/Berlin")
        );
        var car = Car with
        {
            MinPowerMw = seed % 2 * -3,
            RampMwPerHour = seed % 4 < 2 ? null : 1,
            Level = Car.Level! with
            {
                Retention = seed < 8 ? 1 : 0.99,
                ChargeEfficiency = 0.9,
                DischargeEfficiency = 0.9,
            },
        };

        foreach (
            var (today, tomorrow) in Extremes(eve)
                .SelectMany(_ => Extremes(eve.AddDays(1)), (one, other) => (one, other))
        )
        {
            DeviceReplay.AssertWithinLimits(
                car,
                [.. today.Index().TakeLast(6), .. tomorrow.Index().SkipLast(17)],
                new Horizon(24, 60),
                null
            );
        }

        double[][] Extremes(LocalDay day)
        {
            var fleet = new Fleet([car], new Horizon(day.CountPeriods(60), 60), null, day);
            var profiles = Series.Of(3, i =>
                new Disaggregator(fleet)
                    .Disaggregate(Series.Of(fleet.Horizon.Periods, _ => random.Between(-9, 9) + (9 * (i - 1))), Token)
                    .ProfileMw
            );
            Assert.All(profiles, profile => Assert.True(profile.Minus(fleet.BaselineMw).MaxAbs() > 0.1));
            return profiles;
        }
    }
}
