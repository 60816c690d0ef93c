using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Fleets;
using DerMarket.Fleets.Devices;

namespace DerMarket.Tests.Midnight;

/// <summary>Random fleets of every kind of DER, most of which are there at midnight.</summary>
internal static class ConnectedFleets
{
    public static Der Battery(string id = "b", double efficiency = 1) =>
        new()
        {
            Id = id,
            Kind = DerKind.Battery,
            AvailableFrom = TimeOnly.MinValue,
            AvailableUntil = TimeOnly.MinValue,
            MinPowerMw = -0.005,
            MaxPowerMw = 0.005,
            Level = new StorageLevel
            {
                Min = 0,
                Max = 0.01,
                Initial = 0.005,
                ChargeEfficiency = efficiency,
                DischargeEfficiency = efficiency,
            },
        };

    public static Der Car(string id, int arrivalHour, int departureHour) =>
        new()
        {
            Id = id,
            Kind = DerKind.Ev,
            AvailableFrom = new TimeOnly(arrivalHour, 0),
            AvailableUntil = new TimeOnly(departureHour, 0),
            MinPowerMw = 0,
            MaxPowerMw = 0.011,
            Level = new StorageLevel
            {
                Min = 0.005,
                Max = 0.06,
                Initial = 0.02,
                FinalMin = 0.046,
            },
        };

    /// <summary>
    /// From 0 to 14 °C. Each day is different, and its forecast starts up to 2 °C from where the last ended.
    /// </summary>
    public static double[] Temperatures(Random random, Horizon horizon)
    {
        var (nightC, noonC) = (random.Between(2, 4), random.Between(0, 14));
        return Series.Of(horizon.Periods, t => double.Lerp(nightC, noonC, double.SinPi((double)t / horizon.Periods)));
    }

    public static Der[] Draw(Random random, Horizon horizon)
    {
        var ders = Series.Of(random.GetItems([1, 2, 4, 9, 16], 1)[0], k =>
            Sound(() => Draw(random, $"der-{k}", horizon))
        );
        var site = new SiteConnection("site", -0.012, 0.03)
        {
            Limits =
            [
                .. Enumerable
                    .Range(1, horizon.Periods)
                    .Where(_ => random.Next(4) == 0)
                    .Select(t => new SitePeriodLimits(t, -0.003, 0.02)),
            ],
        };
        return random.Next(3) > 0 ? ders : [.. ders.Select((der, k) => k < 3 ? der with { Site = site } : der)];

        Der Sound(Func<Der> draw) =>
            Enumerable
                .Range(0, 50)
                .Select(_ => draw())
                .First(der => !new Fleet([der], horizon, new double[horizon.Periods]).Warnings.Any());
    }

    private static Der Draw(Random random, string id, Horizon horizon)
    {
        var (efficiency, mw) = (Sometimes(2) ? random.Between(0.85, 0.99) : 1, random.Between(0.002, 0.008));
        var (battery, car) = (Battery(id, efficiency), Car(id, random.Next(16, 23), random.Next(4, 10)));
        var der = random.Next(7) switch
        {
            0 or 1 or 2 => battery with
            {
                MinPowerMw = -mw * random.Between(0.5, 1),
                MaxPowerMw = mw,
                Level = battery.Level! with
                {
                    Initial = random.GetItems([0, 0.01, random.Between(0, 0.01)], 1)[0],
                    Retention = Sometimes(2) ? random.Between(0.98, 1) : 1,
                    FinalMin = Sometimes(5) ? 0.004 : null,
                },
            },
            3 => car with
            {
                MinPowerMw = Sometimes(2) ? -0.011 : 0,
                Level = car.Level! with
                {
                    FinalMin = random.GetItems([0.03, 0.046, 0.06], 1)[0],
                    ChargeEfficiency = efficiency,
                    DischargeEfficiency = efficiency,
                },
            },
            4 or 5 => battery with
            {
                Kind = DerKind.ThermalLoad,
                MinPowerMw = 0,
                MaxPowerMw = random.Between(0.006, 0.008),
                Level = new StorageLevel
                {
                    Min = 19,
                    Max = 23,
                    Initial = 21,
                    Retention = random.Between(0.94, 0.98),
                    Conversion = random.Between(250, 350),
                },
            },
            _ => battery with { Kind = DerKind.Generator, MinPowerMw = -mw, MaxPowerMw = 0, Level = null },
        };
        var (first, last) =
            der.Kind == DerKind.Battery && Sometimes(5) ? (3, horizon.Periods - 2) : (1, horizon.Periods);
        der =
            der.Kind == DerKind.Ev || (first == 1 && Sometimes(2))
                ? der
                : der with
                {
                    AvailableFrom = null,
                    AvailableUntil = null,
                    FirstPeriod = first,
                    LastPeriod = last,
                };
        return der with
        {
            RampMwPerHour = Sometimes(4) ? random.Between(0.5, 2) * mw / horizon.PeriodHours : null,
            Limits =
                der.Kind == DerKind.Battery && Sometimes(4)
                    ? [new(first, MaxPowerMw: mw / 4, LevelMin: 0.003), new(12, MinPowerMw: 0)]
                    : null,
        };

        bool Sometimes(int oneIn) => random.Next(oneIn) == 0;
    }
}
