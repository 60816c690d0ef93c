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

    private (double Low, double High) OpeningBand { get; init; }

    public static DerWindowModel Of(
        Der der,
        AvailabilityWindow window,
        Horizon horizon,
        double[] temperatureC,
        bool carriesLevels
    )
    {
        var dynamics = new DerDynamics(der, window, horizon, temperatureC, carriesLevels && window.StaysConnected);
        var limits = dynamics.Limits().Around(dynamics.DefaultBaseline());
        return new DerWindowModel(der, window, dynamics, window.ProxyPeriods(horizon), window.Shares, limits)
        {
            LevelShortfall = dynamics.CertainShortfall,
        }.Corrected();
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

    /// <summary>Today's part of the window.</summary>
    public DerWindowModel Today(Horizon horizon, FleetOptions options, DerOpening? opening)
    {
        var (today, places) = (Window.Today(horizon), Window.TodaysPlaces(horizon));
        var first = places.Start.Value;
        if (options.Openings is not null && opening?.Level is null && Dynamics.PlannedInitial != Der.Level?.Initial)
        {
            // It is new to the fleet, and so has nothing to carry.
            opening = new DerOpening(Der.Level?.Initial);
        }

        var level = Dynamics.PlannedInitial is { } initial
            ? opening?.Level ?? Dynamics.LevelsBefore(0, initial, Limits.ReferenceMw[..(first + 1)])[first]
            : (double?)null;
        var part = opening is null
            ? OvernightWindowSplitter.PartFrom(first, Limits, Window.Midnights)
            : OpenedAt(first, level, opening.PowerMw);
        var model = this with
        {
            Periods = today,
            Shares = Shares[places],
            Limits = part.Slice(today[0], ..today.Length),
            Levels = level is { } known ? new BaselineLevels(Dynamics, first, known) : null,
        };
        if (Window.StaysConnected && options.Model == FleetModel.Version3 && model.Levels is { } levels)
        {
            model = model.AcrossMidnight(
                levels,
                keepsBaseline: opening is null,
                options is { CarriesLevels: true, Openings: null }
            );
        }

        return opening is null ? model : model.Corrected();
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
            Shares = Array.Exists(Shares, share => share < 1) ? Shares : null,
            Levels = Levels,
            ComesFromYesterday = Window.ComesFromYesterday,
            GoesOnTomorrow = Window.GoesOnTomorrow,
            OpeningBand = OpeningBand,
        };

    /// <summary>With the nearest baseline that keeps the limits.</summary>
    private DerWindowModel Corrected()
    {
        var correction = BaselineCorrection.Of(Limits);
        var isInReach = correction.Shortfall <= BaselineCorrection.Rounding * Dynamics.LargestMw;
        return this with
        {
            Limits = Limits.Around(correction.DeviationMw),
            LevelShortfall = Math.Max(isInReach ? 0 : correction.Shortfall * Dynamics.LargestGain, LevelShortfall),
            CorrectionMw = Math.Max(CorrectionMw, correction.DeviationMw.MaxAbs()),
        };
    }

    /// <summary>
    /// The limits from a place in the window to the next midnight, for a DER whose state there is known.
    /// </summary>
    private DerFlexibility OpenedAt(int first, double? level, double? powerMw)
    {
        var rest = Dynamics.Limits(first, level).Around(Limits.ReferenceMw[first..]);
        if ((powerMw ?? (first > 0 ? Limits.ReferenceMw[first - 1] : null)) - rest.ReferenceMw[0] is { } beforeMw)
        {
            (rest.MinMw[0], rest.MaxMw[0]) = (
                rest.WithinPower(0, beforeMw - rest.RampMw),
                rest.WithinPower(0, beforeMw + rest.RampMw)
            );
        }

        var later = Window.Midnights.Where(midnight => midnight > first).Select(midnight => midnight - first);
        return OvernightWindowSplitter.PartFrom(0, rest, [.. later]);
    }

    /// <summary>
    /// A DER that stays connected must end the day at a level from which it can start the next. It may have ended the
    /// day before at any such level.
    /// </summary>
    private DerWindowModel AcrossMidnight(BaselineLevels levels, bool keepsBaseline, bool isCarriedOver)
    {
        var midnight = Dynamics.MidnightLevels();
        var (low, high) = Dynamics.AsStored(Limits.Length - 1, midnight, from: levels.AtEnd(Limits.ReferenceMw));
        (low, high) = keepsBaseline ? (Math.Min(0, low), Math.Max(0, high)) : (low, high);

        // A limit that only rounding moves stays as it is.
        var rounding = BaselineCorrection.Rounding * Dynamics.LargestMw;
        Limits.MinStored[^1] = low > Limits.MinStored[^1] + rounding ? low : Limits.MinStored[^1];
        Limits.MaxStored[^1] = high < Limits.MaxStored[^1] - rounding ? high : Limits.MaxStored[^1];
        return isCarriedOver ? this with { OpeningBand = Dynamics.AsStored(0, midnight, levels.InitialLevel) } : this;
    }
}
