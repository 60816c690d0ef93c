using DerMarket.Core;

namespace DerMarket.Fleets.Disaggregation;

/// <summary>
/// Setpoints, the profile that they add up to, and what that lacks of the profile that was asked for. The shortfall is
/// all zero if it is only rounding.
/// </summary>
internal sealed record DisaggregationResult(DerProfile[] Setpoints, double[] ProfileMw, double[] ShortfallMw)
{
    /// <summary>A watt. The operator's solver cannot place a profile more exactly, however small the fleet.</summary>
    private const double RoundingMw = 1e-6;

    public static double ToleranceMw(Fleet fleet) => 1e-7 * Math.Max(fleet.RangeMw.Max(), fleet.BaselineMw.MaxAbs());

    public static bool IsShort(Fleet fleet, double shortfallMw) =>
        Math.Abs(shortfallMw) > Math.Max(ToleranceMw(fleet), RoundingMw);

    /// <param name="deviationsMw">In the order of the fleet's flexibilities.</param>
    public static DisaggregationResult Of(Fleet fleet, double[][] deviationsMw, double[] wantedMw)
    {
        var setpoints = fleet.ToSetpoints(deviationsMw);
        var delivered = fleet.Sum(setpoints.Select(der => (der.FirstPeriod - 1, der.PowerMw)));
        var shortfall = wantedMw.Minus(delivered);
        var isShort = IsShort(fleet, shortfall.MaxAbs());
        return new DisaggregationResult(setpoints, delivered, isShort ? shortfall : new double[shortfall.Length]);
    }
}
