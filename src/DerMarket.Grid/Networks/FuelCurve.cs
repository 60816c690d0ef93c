using DerMarket.Core;

namespace DerMarket.Grid.Networks;

/// <summary>A unit's fuel cost between its least and greatest output, as linear pieces.</summary>
internal sealed record FuelCurve(double CostAtMin, (double WidthMw, double Price)[] Pieces, double SteepestPrice)
{
    /// <summary>
    /// Whether a dispatch would fill the pieces in their order, up to what rounding in a published file explains.
    /// </summary>
    public bool IsConvex =>
        Pieces
            .Zip(Pieces.Skip(1))
            .All(pair => pair.Second.Price >= pair.First.Price - (0.01 * Math.Abs(pair.First.Price)));

    public double FlattestPrice => Pieces is [] ? 0 : Math.Max(0, Pieces.Min(piece => piece.Price));

    public bool IsSane =>
        Math.Abs(CostAtMin) <= InputLimits.Magnitude
        && Pieces.All(piece => Math.Abs(piece.Price) <= InputLimits.Magnitude);

    /// <summary>The convex curve that a dispatch follows where rounding has put pieces out of order.</summary>
    public FuelCurve CheapestFirst() => this with { Pieces = [.. Pieces.OrderBy(piece => piece.Price)] };

    /// <summary>The cost per hour at this much output above the unit's least.</summary>
    public double CostAt(double aboveMinMw)
    {
        var cost = CostAtMin;
        foreach (var (widthMw, price) in Pieces)
        {
            cost += price * Math.Clamp(aboveMinMw, 0, widthMw);
            aboveMinMw -= widthMw;
        }

        return cost;
    }

    /// <summary>The price of the last MWh, at this much output above the unit's least. It is 0 at the least.</summary>
    public double PriceBelow(double aboveMinMw)
    {
        var lastPrice = 0.0;
        foreach (var (widthMw, price) in Pieces)
        {
            lastPrice = aboveMinMw > 0 ? price : lastPrice;
            aboveMinMw -= widthMw;
        }

        return lastPrice;
    }

    public static FuelCurve Of(ThermalUnit unit, int segments)
    {
        var points = PointsOf(unit, segments);
        var prices = Series.Of(points.Length - 1, i =>
            (points[i + 1].CostPerHour - points[i].CostPerHour) / (points[i + 1].Mw - points[i].Mw)
        );
        if (prices.Length == 0)
        {
            return new FuelCurve(points[0].CostPerHour, [], 0);
        }

        // The first and last piece go on beyond their points, as in MATPOWER.
        var pieces = Series.Of(prices.Length, i =>
            (
                WidthMw: (i == prices.Length - 1 ? unit.MaxMw : Math.Min(unit.MaxMw, points[i + 1].Mw))
                    - (i == 0 ? unit.MinMw : Math.Max(unit.MinMw, points[i].Mw)),
                Price: prices[i]
            )
        );
        var atMin = Math.Clamp(Array.FindLastIndex(points, point => point.Mw <= unit.MinMw), 0, prices.Length - 1);
        return new FuelCurve(
            points[atMin].CostPerHour + (prices[atMin] * (unit.MinMw - points[atMin].Mw)),
            Array.FindAll(pieces, piece => piece.WidthMw > 0),
            Math.Max(0, prices.Max())
        );
    }

    public static CostPoint[] PointsOf(ThermalUnit unit, int segments) =>
        unit.Cost.Points.Length > 0 ? unit.Cost.Points : Interpolate(unit, segments);

    private static CostPoint[] Interpolate(ThermalUnit unit, int segments)
    {
        var coefficients = unit.Cost.Polynomial;
        var isStraight = coefficients.SkipLast(2).All(coefficient => coefficient == 0);
        var pieces =
            unit.MaxMw == unit.MinMw ? 0
            : isStraight ? 1
            : segments;
        return Series.Of(pieces + 1, i =>
        {
            var mw = unit.MinMw + ((unit.MaxMw - unit.MinMw) * i / Math.Max(1, pieces));
            return new CostPoint(mw, coefficients.Aggregate(0.0, (cost, coefficient) => (cost * mw) + coefficient));
        });
    }
}
