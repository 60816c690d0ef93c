using DerMarket.Core;
using DerMarket.Core.Days;

namespace DerMarket.Fleets.Devices;

/// <summary>A DER over a window, or over today's part of one, with its limits around its baseline.</summary>
/// <param name="Periods">Today's periods, which stand in for those of other days.</param>
/// <param name="Shares">The share of each period in which the DER is there.</param>
internal sealed record DerWindowModel(
    Der Der,
    AvailabilityWindow Window,
    DerDynamics Dynamics,
    int[] Periods,
    double[] Shares,
    DerFlexibility Limits
)
{
    /// <inheritdoc cref="DerDayModel" path="/param[@name='LevelShortfall']"/>
    public double LevelShortfall { get; private init; }

    /// <inheritdoc cref="DerDayModel" path="/param[@name='CorrectionMw']"/>
    public double CorrectionMw { get; private init; }

    /// <summary>
    /// The link between measured and baseline levels. It is given for today's part of a DER that has a level.
    /// </summary>
    private BaselineLevels? Levels { get; init; }

    public static DerWindowModel Of(Der der, AvailabilityWindow window, Horizon horizon, double[] temperatureC)
    {
        var dynamics = new DerDynamics(der, window, horizon, temperatureC);
        var limits = dynamics.Limits().Around(dynamics.DefaultBaseline());
        var correction = BaselineCorrection.Of(limits);
        var isInReach = correction.Shortfall <= BaselineCorrection.Rounding * dynamics.LargestMw;
        return new DerWindowModel(
            der,
            window,
            dynamics,
            window.ProxyPeriods(horizon),
            window.Shares,
            limits.Around(correction.DeviationMw)
        )
        {
            LevelShortfall = Math.Max(
                isInReach ? 0 : correction.Shortfall * dynamics.LargestGain,
                dynamics.CertainShortfall
            ),
            CorrectionMw = correction.DeviationMw.MaxAbs(),
        };
    }

    /// <summary>
    /// The same window with another baseline, which keeps the power limits but may miss those of the level.
    /// </summary>
    public DerWindowModel MovedBy(double[] deviationMw, double roundingMw)
    {
        var moved = Limits.Around(deviationMw);
        var missed = Math.Max(moved.MinStored.Max(), -moved.MaxStored.Min());
        for (var i = 0; i < moved.Length; i++)
        {
            (moved.MinStored[i], moved.MaxStored[i]) = (
                Math.Min(0, moved.MinStored[i]),
                Math.Max(0, moved.MaxStored[i])
            );
        }

        return this with
        {
            Limits = moved,
            LevelShortfall = LevelShortfall + (missed > roundingMw ? missed * Dynamics.LargestGain : 0),
            CorrectionMw = CorrectionMw + deviationMw.MaxAbs(),
        };
    }

    public DerWindowModel Today(Horizon horizon)
    {
        var today = Window.Today(horizon);
        var part =
            Window.Midnight is not { } midnight ? Limits
            : OvernightWindowSplitter.Split(Limits, midnight) is var (evening, morning) && Window.Periods[0] < 0
                ? morning.Slice(today[0], ..today.Length)
            : evening.Slice(today[0], ..today.Length);
        var places = Window.TodaysPlaces(horizon);
        var first = places.Start.Value;
        var levels = Der.Level is { } level
            ? new BaselineLevels(
                Dynamics,
                first,
                Dynamics.LevelsBefore(0, level.Initial, Limits.ReferenceMw[..(first + 1)])[first]
            )
            : null;
        return this with { Periods = today, Shares = Shares[places], Limits = part, Levels = levels };
    }

    /// <summary>
    /// The day model of today's part of a window. A DER that cannot keep its own limits offers nothing.
    /// </summary>
    public DerDayModel ToDay() =>
        new(
            Der,
            Periods[0],
            Limits.ReferenceMw,
            LevelShortfall == 0 && Dynamics.CanKeepRamp && Limits.RangeMw > 0 ? Limits : null,
            LevelShortfall,
            CorrectionMw
        )
        {
            BreaksRamp = !Dynamics.CanKeepRamp,
            Levels = Levels,
        };
}
