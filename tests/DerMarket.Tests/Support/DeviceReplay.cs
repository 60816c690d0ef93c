using DerMarket.Core.Days;
using DerMarket.Fleets;
using DerMarket.Fleets.Devices;

namespace DerMarket.Tests.Support;

/// <summary>
/// The real device dynamics, with its losses and ramps, written out plainly. It shares no code with the product.
/// </summary>
internal static class DeviceReplay
{
    /// <param name="steps">
    /// The periods, counted from 0, in the order in which the DER lives through them, with its power in each.
    /// </param>
    public static void AssertWithinLimits(
        Der der,
        IEnumerable<(int Period, double Mw)> steps,
        Horizon horizon,
        double[]? temperatureC
    )
    {
        var now = der.Level?.Initial ?? 0;
        var slack = 1e-8 * Math.Max(Math.Abs(der.MinPowerMw), Math.Abs(der.MaxPowerMw));
        var before = (double?)null;
        var levelSlack = slack * Math.Abs(der.Level?.Conversion ?? 0);
        foreach (var (t, mw) in steps)
        {
            var own = der.Limits?.SingleOrDefault(limits => limits.Period == t + 1);
            var (leastMw, mostMw, share) = (
                own?.MinPowerMw ?? der.MinPowerMw,
                own?.MaxPowerMw ?? der.MaxPowerMw,
                Share(der, t, horizon)
            );
            Assert.InRange(mw, (share * leastMw) - slack, (share * mostMw) + slack);
            Assert.InRange(RunningMw(der, mw / share), leastMw - slack, mostMw + slack);
            Assert.InRange(
                Math.Abs(mw - before ?? 0),
                0,
                (der.RampMwPerHour * horizon.PeriodHours ?? double.MaxValue) + slack
            );
            before = mw;
            if (der.Level is { } level)
            {
                var theta = Math.Pow(level.Retention, horizon.PeriodHours);
                var ambient = der.Kind == DerKind.ThermalLoad ? temperatureC![t] : 0;
                now =
                    (theta * now)
                    + (
                        (own?.Conversion ?? level.Conversion)
                        * horizon.PeriodHours
                        * (mw > 0 ? level.ChargeEfficiency * mw : mw / level.DischargeEfficiency)
                    )
                    + ((1 - theta) * ambient);
                Assert.InRange(
                    now,
                    (own?.LevelMin ?? level.Min) - levelSlack,
                    (own?.LevelMax ?? level.Max) + levelSlack
                );
            }
        }

        Assert.InRange(now, (der.Level?.FinalMin ?? double.MinValue) - levelSlack, double.MaxValue);
    }

    /// <summary>Of a period in which the DER is there. Windows that pass midnight must hold whole periods.</summary>
    public static double Share(Der der, int period, Horizon horizon) =>
        der is { AvailableFrom: { } from, AvailableUntil: { } until } && (from < until || until == TimeOnly.MinValue)
            ? Math.Min(period + 1, (from < until ? until.ToTimeSpan().TotalHours : 24) / horizon.PeriodHours)
                - Math.Max(period, from.ToTimeSpan().TotalHours / horizon.PeriodHours)
            : 1;

    /// <summary>
    /// Finds each period's peak at the site's connection. A DER in a part period or one that switches is off for some
    /// time. Those that switch at the same power through a whole period take turns.
    /// </summary>
    public static void AssertSiteHolds((Der Der, DerProfile Setpoints)[] site, Horizon horizon)
    {
        var periods = site.SelectMany(one =>
                one.Setpoints.PowerMw.Select((mw, i) => (one.Der, Period: one.Setpoints.FirstPeriod - 1 + i, Mw: mw))
            )
            .GroupBy(step => step.Period);
        foreach (var steps in periods)
        {
            Assert.InRange(Peak(+1), double.MinValue, (site.Min(one => one.Der.Site!.MaxMw) ?? double.MaxValue) + 1e-6);
            Assert.InRange(
                -Peak(-1),
                (site.Max(one => one.Der.Site!.MinMw) ?? double.MinValue) - 1e-6,
                double.MaxValue
            );

            double Peak(int sign) =>
                steps
                    .GroupBy(step =>
                        (
                            IsPart: Share(step.Der, step.Period, horizon) < 1,
                            SwitchedMw: Math.Abs(step.Mw) < step.Der.MinRunningMw ? step.Der.MinRunningMw.Value : 0
                        )
                    )
                    .Sum(group =>
                        group.Key switch
                        {
                            (true, _) => group.Sum(step =>
                                Math.Max(0, sign * RunningMw(step.Der, step.Mw / Share(step.Der, step.Period, horizon)))
                            ),
                            (_, 0) => group.Sum(step => sign * step.Mw),
                            (_, var mw) => mw
                                * Math.Ceiling(group.Sum(step => Math.Max(0, sign * step.Mw) / mw) - 1e-6),
                        }
                    );
        }
    }

    /// <summary>The power while it is on, for a given mean.</summary>
    private static double RunningMw(Der der, double meanMw) =>
        Math.Abs(meanMw) < 1e-7 ? meanMw : Math.Sign(meanMw) * Math.Max(Math.Abs(meanMw), der.MinRunningMw ?? 0);
}
