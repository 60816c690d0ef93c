using DerMarket.Core.Days;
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
            Assert.InRange(mw, der.MinPowerMw - slack, der.MaxPowerMw + slack);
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
                        level.Conversion
                        * horizon.PeriodHours
                        * (mw > 0 ? level.ChargeEfficiency * mw : mw / level.DischargeEfficiency)
                    )
                    + ((1 - theta) * ambient);
                Assert.InRange(now, level.Min - levelSlack, level.Max + levelSlack);
            }
        }

        Assert.InRange(now, (der.Level?.FinalMin ?? double.MinValue) - levelSlack, double.MaxValue);
    }
}
