using DerMarket.Cases;
using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Core.Sets;
using DerMarket.Fleets;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Tests.Support;

/// <summary>
/// Small markets drawn from a seed. The seed also picks the awkward shapes, so that every few seeds cover all of them.
/// </summary>
internal static class RandomMarkets
{
    public static Case Draw(int seed, int maxPeriods = 12, int maxDers = 10)
    {
        var random = new Random(seed);
        var horizon = new Horizon(random.Next(3, maxPeriods + 1), seed % 3 == 0 ? 15 : 60);
        var temperature = Series.Of(horizon.Periods, _ => random.Between(0, 12) + (seed % 2 == 0 ? 0 : 18));
        var vpps = Series.Of(random.Next(1, 3), v => new Vpp($"vpp-{v}", 1 + v)
        {
            BaseSet = new BaseSetOptions
            {
                Shape = seed % 7 == 6 ? BaseSetShape.Flat : BaseSetShape.Fleet,
                Hours = random.Between(0.3, 8),
            },
        });
        var ders = vpps.SelectMany(vpp =>
            Windows(random, seed, horizon.Periods, maxDers)
                .Select((window, k) => (vpp.Id, Der: DrawDer(random, $"der-{k}", window, horizon, temperature)))
        );

        var load = Series.Of(horizon.Periods, _ => random.Between(40, 60));
        var wind = Series.Of(horizon.Periods, _ => random.Between(10, 20));
        var count = random.Next(2, 5);
        var forecast = new Forecast(
            [new PowerSeries(SeriesKind.Load, null, load), new PowerSeries(SeriesKind.Wind, 2, wind)],
            temperature,
            Series.Of(count, s => new Scenario(
                $"s{s}",
                1.0 / count,
                [new PowerSeries(SeriesKind.Wind, 2, Array.ConvertAll(wind, mw => mw + random.Between(-6, 6)))]
            ))
        );
        var network = new Network(
            100,
            [new Bus(1, 1, 0), new Bus(2, 2, 0), new Bus(3, 1, 0)],
            [
                new Branch(1, 1, 2, 0.1, 0, random.Between(15, 40)),
                new Branch(2, 2, 3, 0.1, 0, null),
                new Branch(3, 1, 3, 0.2, 0, 30),
            ],
            [
                new ThermalUnit(1, 1, 0, 50, 40, new FuelCost([0.05, 25, 0], [])),
                new ThermalUnit(2, 3, 0, 60, null, new FuelCost([0.02, 45, 0], [])),
            ]
        );
        var market = new Market { PeriodMinutes = horizon.PeriodMinutes, Vpps = vpps };
        return new Case(
            new MarketDay(new DateOnly(2027, 1, 15), market, network, forecast),
            ders.ToLookup(der => der.Id, der => der.Der),
            []
        );
    }

    /// <summary>
    /// The same markets, with losses, ramp limits, two-way EVs and baselines of their own for most DERs.
    /// </summary>
    public static Case DrawReal(int seed, int maxPeriods = 12, int maxDers = 10)
    {
        var day = Draw(seed, maxPeriods, maxDers);
        var random = new Random(~seed);
        return day with
        {
            Ders = day
                .Ders.SelectMany(fleet => fleet, (fleet, der) => (fleet.Key, Der: MakeReal(der)))
                .ToLookup(entry => entry.Key, entry => entry.Der),
        };

        Der MakeReal(Der der) =>
            Enumerable
                .Range(0, 20)
                .Select(_ =>
                    der with
                    {
                        MinPowerMw =
                            der.Kind != DerKind.Generator && random.Next(2) == 0
                                ? -der.MaxPowerMw * random.Between(0.3, 1)
                                : der.MinPowerMw,
                        RampMwPerHour = random.Next(2) == 0 ? null : random.Next(8) * random.Between(0.05, 0.3),
                        BaselineMw =
                            random.Next(3) == 0 ? Series.Of(day.Day.Horizon.Periods, _ => random.Between(-1, 1)) : null,
                        Level =
                            der.Level is null || random.Next(4) == 0
                                ? der.Level
                                : der.Level with
                                {
                                    ChargeEfficiency = random.Between(0.7, 1),
                                    DischargeEfficiency = random.Between(0.7, 1),
                                },
                    }
                )
                .FirstOrDefault(
                    real => !new Fleet([real], day.Day.Horizon, day.Day.Forecast.TemperatureC).Shortfalls.Any(),
                    der
                );
    }

    public static double Between(this Random random, double low, double high) =>
        low + ((high - low) * random.NextDouble());

    private static (int First, int Last) Window(this Random random, int from, int to) =>
        random.Next(from, to + 1) is var first ? (first, random.Next(first, to + 1)) : default;

    private static IEnumerable<(int First, int Last)> Windows(Random random, int seed, int periods, int maxDers) =>
        (seed % 5) switch
        {
            // A single DER; disjoint windows; a period with no DER; anything.
            0 => [random.Window(1, periods)],
            1 => [(1, periods / 2), ((periods / 2) + 1, periods)],
            2 =>
            [
                random.Window(1, periods / 2),
                random.Window(1, periods / 2),
                random.Window((periods / 2) + 2, periods),
            ],
            _ => [(1, periods), .. Series.Of(random.Next(1, maxDers), _ => random.Window(1, periods))],
        };

    private static Der DrawDer(
        Random random,
        string id,
        (int First, int Last) window,
        Horizon horizon,
        double[] temperature
    )
    {
        while (true)
        {
            var kind = (DerKind)random.Next(4);
            var mw = random.Between(0.3, 3);
            var retention = random.Next(3) == 0 ? 1 : random.Between(0.9, 1);
            var der = new Der
            {
                Id = id,
                Kind = kind,
                FirstPeriod = window.First,
                LastPeriod = window.Last,
                MinPowerMw = kind is DerKind.Battery or DerKind.Generator ? -mw : 0,
                MaxPowerMw = kind == DerKind.Generator ? -mw * random.Next(2) / 4 : mw,
                Level = kind switch
                {
                    DerKind.Battery => new StorageLevel
                    {
                        Min = random.Next(2) * 0.5,
                        Max = 4,
                        Initial = random.Between(0.5, 4),
                        Retention = retention,
                    },
                    DerKind.Ev => new StorageLevel
                    {
                        Min = 0,
                        Max = 3,
                        Initial = random.Between(0, 2.5),
                        FinalMin = random.Next(4) == 0 ? 3 : random.Between(1, 3),
                        Retention = retention,
                        Conversion = 0.9,
                    },
                    DerKind.ThermalLoad => new StorageLevel
                    {
                        Min = 19,
                        Max = 24,
                        Initial = 21,
                        Retention = retention,
                        Conversion = temperature[0] > 15 ? -1.8 : 1.8,
                    },
                    _ => null,
                },
            };
            if (!new Fleet([der], horizon, temperature).Shortfalls.Any())
            {
                return der;
            }
        }
    }
}
