using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Core.Optimization;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets;

/// <summary>A VPP's DERs on one delivery day.</summary>
internal sealed class Fleet
{
    /// <param name="temperatureC">The forecast per period. Only a fleet with a thermal load needs it.</param>
    /// <param name="day">It places windows of clock times. Default: a day on which the clocks do not change.</param>
    public Fleet(IEnumerable<Der> ders, Horizon horizon, double[]? temperatureC, LocalDay? day = null)
    {
        Horizon = horizon;
        var localDay = day ?? new LocalDay(new DateOnly(2000, 1, 1), TimeZoneInfo.Utc);

        // Sorted, so that the order of registration cannot change a result.
        Days =
        [
            .. ders.OrderBy(der => der.Id, StringComparer.Ordinal)
                .SelectMany(
                    der => AvailabilityWindow.Of(der, horizon, localDay),
                    (der, window) => DerDayModel.Of(der, window, horizon, TemperatureFor(der))
                ),
        ];
        Flexibilities = [.. Days.Select(day => day.Flexibility).OfType<DerFlexibility>()];
        BaselineMw = Sum(Days.Select(day => (day.First, day.BaselineMw)));
        RangeMw = Sum(
            Flexibilities.Select(flexibility => (flexibility.First, flexibility.MaxMw.Minus(flexibility.MinMw)))
        );

        double[] TemperatureFor(Der der) =>
            temperatureC
            ?? (
                der.Kind == DerKind.ThermalLoad
                    ? throw new ArgumentException(
                        "A fleet with thermal loads needs a temperature forecast.",
                        nameof(temperatureC)
                    )
                    : []
            );
    }

    public Horizon Horizon { get; }

    /// <summary>What the fleet draws when no reserve is called.</summary>
    public double[] BaselineMw { get; }

    /// <summary>The summed power range of the DERs that offer reserve in each period.</summary>
    public double[] RangeMw { get; }

    /// <summary>
    /// The DERs that cannot meet their own level limits. They come as close as they can, and offer no reserve.
    /// </summary>
    public IEnumerable<(Der Der, double LevelShortfall)> Shortfalls =>
        Days.Where(day => day.LevelShortfall > 0)
            .GroupBy(day => day.Der, (der, days) => (der, days.Max(day => day.LevelShortfall)));

    /// <summary>What the fleet's owner should know. They name DERs, so they are not for the operator.</summary>
    public IEnumerable<string> Warnings =>
        Shortfalls
            .Select(one =>
                $"DER {one.Der.Id} misses its own level limits by {one.LevelShortfall:G4} "
                + $"{(one.Der.Kind == DerKind.ThermalLoad ? "°C" : "MWh")}. "
                + "It follows its best effort and offers no reserve."
            )
            .Concat(
                Days.Where(day =>
                        day is { Der.BaselineMw: { } own, LevelShortfall: 0 }
                        && day.CorrectionMw > 1e-3 * own.MaxAbs() + 1e-9
                    )
                    .DistinctBy(day => day.Der.Id)
                    .Select(day =>
                        $"DER {day.Der.Id} cannot keep its owner's baseline within its limits. "
                        + $"The nearest one that it can keep is up to {day.CorrectionMw:G4} MW away."
                    )
            );

    internal DerDayModel[] Days { get; }

    internal DerFlexibility[] Flexibilities { get; }

    /// <summary>Adds every DER to a linear model, and returns the fleet's deviation from its baseline.</summary>
    public FleetVariables AddTo(LinearModel model) => new(this, model);

    /// <summary>The setpoints for deviations that are listed in the order of <see cref="Flexibilities"/>.</summary>
    internal DerSetpoints[] ToSetpoints(double[][] deviationsMw)
    {
        var deviations = new Queue<double[]>(deviationsMw);
        return
        [
            .. Days.Select(day => new DerSetpoints(
                day.Der.Id,
                day.First + 1,
                day.Flexibility is null ? day.BaselineMw : day.BaselineMw.Plus(deviations.Dequeue())
            )),
        ];
    }

    internal double[] Sum(IEnumerable<(int First, double[] Values)> windows)
    {
        var total = new double[Horizon.Periods];
        foreach (var (first, values) in windows)
        {
            for (var i = 0; i < values.Length; i++)
            {
                total[first + i] += values[i];
            }
        }

        return total;
    }
}
