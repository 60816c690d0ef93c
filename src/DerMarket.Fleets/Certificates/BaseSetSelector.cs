using DerMarket.Core;
using DerMarket.Core.Sets;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Certificates;

/// <summary>Chooses the base set that a fleet offers.</summary>
internal static class BaseSetSelector
{
    /// <summary>
    /// The hours to choose from. Longer ones save little where reserve is plentiful, and cost much where scale is
    /// scarce. An agent cannot tell which holds.
    /// </summary>
    private static readonly double[] CandidateHours = [1, 2, 3, 4, 6, 8, 12];

    /// <summary>
    /// The number of periods beyond which a sample of DERs decides,
    /// since the work grows with the square of the periods.
    /// </summary>
    private const int ManyPeriods = 50;

    private const int SampleSize = 150;
    private const int RoughSampleSize = 12;

    /// <summary>
    /// Chooses the widths and hours. Without given hours, it takes those whose largest set moves the most energy.
    /// </summary>
    /// <param name="isRough">Whether a few DERs and a single pass decide.</param>
    public static BaseSet Select(Fleet fleet, BaseSetOptions options, bool isRough = false)
    {
        var widths = options.Shape == BaseSetShape.Fleet ? Widths(fleet) : Series.Of(fleet.Horizon.Periods, _ => 1.0);
        if (options.Hours is { } given)
        {
            return With(given);
        }

        var passes = isRough ? 1 : ParticipationFactors.UsualPasses;
        var stride =
            isRough ? fleet.Flexibilities.Length / RoughSampleSize
            : fleet.Horizon.Periods > ManyPeriods ? fleet.Flexibilities.Length / SampleSize
            : 1;
        var sampled =
            stride > 1
                ? Best([
                    .. fleet.Flexibilities.Where((_, k) => k % stride == 0).Union(isRough ? OnePerPeriod(fleet) : []),
                ])
                : default;

        // A sample may lack the only DER of some period.
        return sampled.Energy > 0 ? sampled.Set : Best(fleet.Flexibilities).Set;

        (BaseSet Set, double Energy) Best(DerFlexibility[] ders) =>
            CandidateHours
                .Select(With)
                .Select(set =>
                    (
                        Set: set,
                        Energy: ParticipationFactors.Of(fleet, ders, set, passes).LargestScale * MovableEnergy(set)
                    )
                )
                .MaxBy(candidate => candidate.Energy);

        BaseSet With(double hours) => new(widths, hours, fleet.Horizon.PeriodHours);
    }

    /// <summary>DERs that together can follow a call in every period in which any can.</summary>
    private static IEnumerable<DerFlexibility> OnePerPeriod(Fleet fleet) =>
        Enumerable
            .Range(0, fleet.Horizon.Periods)
            .Select(t =>
                Array.Find(fleet.Flexibilities, der =>
                    der.Covers(t) && der.Availability(t - der.First) > 0 && der.HasInterior
                )
            )
            .OfType<DerFlexibility>();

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
