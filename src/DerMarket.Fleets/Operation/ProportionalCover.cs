using DerMarket.Core;

namespace DerMarket.Fleets.Operation;

/// <summary>
/// Shares what a plan lacks among its members, in proportion to each one's room, as far as that goes.
/// </summary>
internal static class ProportionalCover
{
    public static double[] Covering(double[] held, double[] room, double missing) =>
        held.Plus(room.Times(Math.Abs(room.Sum()) > Math.Abs(missing) ? missing / room.Sum() : 1));

    /// <summary>Holds each plan to its range first.</summary>
    public static double[] Within(double[] planned, (double Least, double Most)[] ranges, double total)
    {
        var held = Series.Of(ranges.Length, k => Math.Clamp(planned[k], ranges[k].Least, ranges[k].Most));
        var missing = total - held.Sum();
        var limits = Array.ConvertAll(ranges, range => missing > 0 ? range.Most : range.Least);
        return Covering(held, limits.Minus(held), missing);
    }
}
