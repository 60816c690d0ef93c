using DerMarket.Core;
using DerMarket.Fleets.Devices;

namespace DerMarket.Cases.Examples;

/// <summary>DER clusters from the distributions in the paper's Tables VI to VIII.</summary>
internal sealed class RandomDerGenerator(Random random, int periodsPerHour)
{
    private const double EvCapacityMwh = 3;

    /// <summary>Table VI.</summary>
    public Der Battery(string id)
    {
        var mw = Normal(0.64, 0.32, 0.16, 1.25);
        var level = new StorageLevel
        {
            Min = 0,
            Max = Normal(2.5, 0.5, 1, 4),
            Initial = Normal(0.5, 0.22, 0.1, 0.8),
            Retention = Uniform(0.98, 1),
        };
        return Available(id, DerKind.Battery, latestStart: 15, earliestEnd: 10) with
        {
            MinPowerMw = -mw,
            MaxPowerMw = mw,
            Level = level,
        };
    }

    /// <summary>Table VII. One that could hardly reach its target in its window is drawn again.</summary>
    public Der Ev(string id)
    {
        while (true)
        {
            var level = new StorageLevel
            {
                Min = 0,
                Max = EvCapacityMwh,
                Initial = Normal(0.75, 0.25, 0.3, 1.75),
                FinalMin = Normal(2, 0.5, 1, 2.5),
                Retention = Uniform(0.98, 1),
                Conversion = Uniform(0.9, 1),
            };
            var ev = Available(id, DerKind.Ev, latestStart: 15, earliestEnd: 11) with
            {
                MaxPowerMw = Normal(0.6, 0.32, 0.25, 1),
                Level = level,
            };
            var hours = ((ev.LastPeriod - ev.FirstPeriod).GetValueOrDefault() + 1.0) / periodsPerHour;
            if (
                Math.Pow(level.Retention, hours) * (level.Initial + (0.9 * level.Conversion * ev.MaxPowerMw * hours))
                >= level.FinalMin
            )
            {
                return ev;
            }
        }
    }

    /// <summary>Table VIII, whose bounds on the least temperature are printed the wrong way round.</summary>
    public Der ThermalLoad(string id)
    {
        var level = new StorageLevel
        {
            Min = Normal(19, 0.5, 17.5, 20.5),
            Max = Normal(24, 0.5, 22.5, 25.5),
            Initial = Normal(21, 0.3, 20, 22),
            Retention = Uniform(0.94, 0.98),
            Conversion = Uniform(1.6, 2),
        };
        return level.Initial <= level.Min
            ? ThermalLoad(id)
            : Available(id, DerKind.ThermalLoad, latestStart: 16, earliestEnd: 12) with
            {
                MaxPowerMw = Normal(1.5, 0.25, 1, 2),
                Level = level,
            };
    }

    /// <summary>The tables can draw a start after the end; that is drawn again.</summary>
    private Der Available(string id, DerKind kind, int latestStart, int earliestEnd)
    {
        var first = random.Next(1, latestStart + 1);
        var last = random.Next(earliestEnd, 25);
        return first >= last
            ? Available(id, kind, latestStart, earliestEnd)
            : new Der
            {
                Id = id,
                Kind = kind,
                FirstPeriod = ((first - 1) * periodsPerHour) + 1,
                LastPeriod = last * periodsPerHour,
                MinPowerMw = 0,
                MaxPowerMw = 0,
            };
    }

    private double Uniform(double least, double most) => Math.Round(least + ((most - least) * random.NextDouble()), 4);

    private double Normal(double mean, double deviation, double least, double most) =>
        mean + (deviation * random.NextNormal()) is var value && value >= least && value <= most
            ? Math.Round(value, 3)
            : Normal(mean, deviation, least, most);
}
