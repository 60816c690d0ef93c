using DerMarket.Cases;
using DerMarket.Core;
using DerMarket.Fleets.Devices;

namespace DerMarket.Benchmarks;

/// <summary>Markets with what the reference province lacks: losses and short periods.</summary>
internal static class RealMarkets
{
    private const double Efficiency = 0.95;

    public static Case WithLossyBatteries(this Case day) =>
        day with
        {
            Ders = day
                .Ders.SelectMany(fleet => fleet.Select(der => (VppId: fleet.Key, Der: Lossy(der))))
                .ToLookup(one => one.VppId, one => one.Der),
        };

    /// <summary>150 lossy home batteries as the only VPP of six-bus, at 96 periods.</summary>
    public static Case HomeBatteries()
    {
        const int Quarters = 4;
        var day = RepositoryFiles.ReadReference("six-bus").Day;
        var forecast = day.Forecast with
        {
            Series = Array.ConvertAll(day.Forecast.Series, series => series with { Mw = ByQuarter(series.Mw) }),
            TemperatureC = null,
            Scenarios = [],
        };
        var market = day.Market with { PeriodMinutes = 60 / Quarters };
        var random = new Random(1);
        var batteries = Series.Of(150, k => Lossy(HomeBattery($"battery-{k}", random, forecast.Periods)));
        return new Case(
            day with
            {
                Market = market,
                Forecast = forecast,
            },
            batteries.ToLookup(_ => market.Vpps[0].Id),
            []
        );

        static double[] ByQuarter(double[] hourly) => Series.Of(Quarters * hourly.Length, t => hourly[t / Quarters]);
    }

    private static Der HomeBattery(string id, Random random, int periods)
    {
        var (mw, mwh) = (random.Next(3, 11) / 1e3, random.Next(5, 21) / 1e3);
        var initialMwh = mwh * random.Next(30, 71) / 100;
        return new Der
        {
            Id = id,
            Kind = DerKind.Battery,
            FirstPeriod = 1,
            LastPeriod = periods,
            MinPowerMw = -mw,
            MaxPowerMw = mw,
            Level = new StorageLevel
            {
                Min = 0.1 * mwh,
                Max = mwh,
                Initial = initialMwh,
            },
        };
    }

    private static Der Lossy(Der der) =>
        der is { Kind: DerKind.Battery, Level: { } level }
            ? der with
            {
                Level = level with { ChargeEfficiency = Efficiency, DischargeEfficiency = Efficiency },
            }
            : der;
}
