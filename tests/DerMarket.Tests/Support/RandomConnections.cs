using DerMarket.Cases;
using DerMarket.Core.Days;
using DerMarket.Fleets;
using DerMarket.Fleets.Devices;

namespace DerMarket.Tests.Support;

/// <summary>Random markets whose DERs also have changing limits, part periods, least powers and shared sites.</summary>
internal static class RandomConnections
{
    public static Case Draw(int seed, int maxPeriods = 12, int maxDers = 10)
    {
        var day = RandomMarkets.DrawReal(seed, maxPeriods, maxDers);
        var random = new Random(1000 + seed);
        var ders = day.Ders.SelectMany(
            fleet => fleet.Select(Varied).Chunk(4).SelectMany(AtSite),
            (fleet, der) => (fleet.Key, Der: der)
        );
        return day with { Ders = ders.ToLookup(entry => entry.Key, entry => entry.Der) };

        Der Varied(Der der) =>
            Enumerable
                .Range(0, 30)
                .Select(_ => Vary(der, day.Day.Horizon, random))
                .FirstOrDefault(one => IsSound([one]), der);

        Der[] AtSite(Der[] members, int site) =>
            Enumerable
                .Range(3, site % 3 == 2 ? 0 : 8)
                .Select(tenths => new SiteConnection(
                    $"site-{site}",
                    0.1 * tenths * members.Sum(der => Math.Min(0, der.MinPowerMw)),
                    0.1 * tenths * members.Sum(der => Math.Max(0, der.MaxPowerMw))
                ))
                .Select(connection => Array.ConvertAll(members, der => der with { Site = connection }))
                .FirstOrDefault(IsSound, members);

        bool IsSound(Der[] own) =>
            !own.SelectMany(DerValidator.Problems).Any()
            && new Fleet(own, day.Day.Horizon, day.Day.Forecast.TemperatureC) is var fleet
            && fleet.Warnings.All(warning => warning.Contains("owner's baseline"));
    }

    private static Der Vary(Der der, Horizon horizon, Random random)
    {
        var (first, last) = (der.FirstPeriod!.Value, der.LastPeriod!.Value);
        var isPart = der.RampMwPerHour is null && last * horizon.PeriodMinutes < 1440 && random.Next(2) == 0;
        return der with
        {
            FirstPeriod = isPart ? null : first,
            LastPeriod = isPart ? null : last,
            AvailableFrom = isPart ? Clock(first - 1 + random.Between(0.1, 0.4)) : null,
            AvailableUntil = isPart ? Clock(last - random.Between(0.1, 0.4)) : null,
            MinRunningMw = random.Next(3) == 0 ? random.Next(1, 3) * 0.25 : null,
            Limits =
                random.Next(3) == 0
                    ? null
                    :
                    [
                        .. Enumerable
                            .Range(first, last - first + 1)
                            .Where(_ => random.Next(3) > 0)
                            .Select(period => new PeriodLimits(
                                period,
                                der.MinPowerMw * random.Between(0.2, 1),
                                der.MaxPowerMw * random.Between(0.2, 1),
                                der.Level?.Min + random.Between(-0.5, 0.7),
                                der.Level?.Max + random.Between(-0.7, 0.5),
                                der.Level?.Conversion * random.Between(0.6, 1.5)
                            )),
                    ],
        };

        TimeOnly Clock(double periods) =>
            TimeOnly.FromTimeSpan(TimeSpan.FromMinutes(Math.Round(periods * horizon.PeriodMinutes)));
    }
}
