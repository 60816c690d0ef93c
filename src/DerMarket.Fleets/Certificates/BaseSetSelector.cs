using DerMarket.Core;
using DerMarket.Core.Sets;

namespace DerMarket.Fleets.Certificates;

/// <summary>Chooses the base set that a fleet offers.</summary>
internal static class BaseSetSelector
{
    /// <summary>
    /// Longer ones save little where reserve is plentiful, and cost much where scale is scarce. An agent cannot tell
    /// which holds.
    /// </summary>
    private static readonly double[] CandidateHours = [1, 2, 3, 4, 6, 8, 12];

    /// <summary>Without given hours, it takes those whose largest set moves the most energy.</summary>
    public static BaseSet Select(Fleet fleet, BaseSetOptions options)
    {
        var widths = options.Shape == BaseSetShape.Fleet ? Widths(fleet) : Series.Of(fleet.Horizon.Periods, _ => 1.0);
        return options.Hours is { } hours
            ? With(hours)
            : CandidateHours
                .Select(With)
                .MaxBy(baseSet => ParticipationFactors.Of(fleet, baseSet).LargestScale * MovableEnergy(baseSet))!;

        BaseSet With(double hours) => new(widths, hours, fleet.Horizon.PeriodHours);
    }

    /// <summary>
    /// The most that a call can move within an interval, summed over all intervals of the day. Forecast errors last for
    /// hours, so this tells a set's use better than its scale does. It needs no price and no scenario.
    /// </summary>
    private static double MovableEnergy(BaseSet baseSet)
    {
        var (reach, before) = (0.0, 0.0);
        for (var first = 0; first < baseSet.Periods; first++)
        {
            // Earlier periods can make room by moving the other way.
            var energyLimit = baseSet.HalfPeriods + Math.Min(baseSet.HalfPeriods, before);
            reach += baseSet.Widths[first..].Cumulative().Sum(moved => Math.Min(moved, energyLimit));
            before += baseSet.Widths[first];
        }

        return reach;
    }

    /// <summary>A period in which no DER can follow a call gets no width, or it would collapse the whole set.</summary>
    private static double[] Widths(Fleet fleet)
    {
        var followers = Array.FindAll(fleet.Flexibilities, flexibility => flexibility.HasInterior);
        var widest = fleet.RangeMw.Max();
        return Series.Of(fleet.Horizon.Periods, t =>
            followers.Any(flexibility => flexibility.Covers(t)) ? fleet.RangeMw[t] / widest : 0
        );
    }
}
