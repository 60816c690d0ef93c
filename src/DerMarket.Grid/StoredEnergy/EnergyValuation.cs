using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.StoredEnergy;

/// <summary>
/// Finds a VPP's <see cref="EnergyValue"/>s by stochastic dynamic programming. Its stores all have the fill z, and the
/// error e follows an <see cref="ErrorChain"/>. With x what it draws beyond its baseline, the cost of the rest of the
/// day is
/// <code>
/// J_t(e, z) = min over x of   bid(x) + s·balancing_t(e + x/s) + E[J_(t+1)(e′, z′(z, x))]
/// </code>
/// The other VPPs are taken to act alike, so it faces the share s of the system that it has of their range. A MWh is
/// worth the slope of that expectation.
/// </summary>
/// <param name="costs">By period.</param>
internal sealed class EnergyValuation(PowerSystem system, ErrorChain errors, BalancingCost[] costs)
{
    private const int Bands = 8;
    private const int SignificantDigits = 3;
    private const int SearchSteps = 16;

    private readonly double[] _allRangesMw = Series.Of(costs.Length, t => system.Vpps.Sum(vpp => RangeMw(vpp, t)));

    /// <returns>By period. Null for a VPP that stores nothing.</returns>
    public EnergyValue[]? Of(VppProvider vpp)
    {
        if (vpp.Set.Stores is [] || vpp.Set.Placement.Scale == 0)
        {
            return null;
        }

        var values = new EnergyValue[costs.Length];
        var later = Series.Of(ErrorChain.Classes, _ => new double[Bands + 1]);

        // What is carried over midnight is worth what it would be at the start of a day like this one.
        var passes = vpp.Set.Stores.Any(store => store.IsCarriedOver) ? 2 : 1;
        for (var pass = 0; pass < passes; pass++)
        {
            for (var t = costs.Length - 1; t >= 0; t--)
            {
                values[t] = new EnergyValue(errors.EdgesMw[t], Array.ConvertAll(later, own => Slopes(vpp, t, own)));
                var now = Series.Of(ErrorChain.Classes, _ => new double[Bands + 1]);
                for (var k = 0; k <= Bands; k++)
                {
                    FindLeastCosts(vpp, t, k, later, now);
                }

                later = Array.ConvertAll(errors.Transitions, row =>
                    row.Zip(now, (p, own) => own.Times(p)).Aggregate(Series.Plus)
                );
            }
        }

        return values;
    }

    private static double[] FillsAt(VppProvider vpp, double fill) => Series.Of(vpp.Set.Stores.Length, _ => fill);

    private static double RangeMw(VppProvider vpp, int t)
    {
        var (leastMw, mostMw) = vpp.Set.Range(t, FillsAt(vpp, 0.5));
        return Math.Min(mostMw - leastMw, 2 * vpp.Vpp.MaxMw ?? double.PositiveInfinity);
    }

    /// <summary>Linear between the bands' edges.</summary>
    private static double Interpolate(double[] costs, double fill)
    {
        var band = Math.Clamp((int)(fill * Bands), 0, Bands - 1);
        return double.Lerp(costs[band], costs[band + 1], (fill * Bands) - band);
    }

    /// <summary>The least value of a convex function, by golden-section search.</summary>
    private static double Minimum(Func<double, double> cost, double low, double high)
    {
        const double Ratio = 1 / MathNet.Numerics.Constants.GoldenRatio;
        var best = Math.Min(cost(low), cost(high));
        var inner = double.Lerp(low, high, Ratio);
        var innerCost = cost(inner);
        for (var step = 0; step < SearchSteps; step++)
        {
            var other = double.Lerp(high, low, Ratio);
            var otherCost = cost(other);
            (low, high, inner, innerCost) =
                otherCost < innerCost ? (low, inner, other, otherCost) : (high, other, inner, innerCost);
        }

        return Math.Min(best, innerCost);
    }

    /// <summary>J_t at the k-th edge of the bands, in every class of error.</summary>
    private void FindLeastCosts(VppProvider vpp, int t, int k, double[][] later, double[][] now)
    {
        var (fill, baselineMw, maxMw) = (
            (double)k / Bands,
            vpp.BaselineMw[t],
            vpp.Vpp.MaxMw ?? double.PositiveInfinity
        );
        var fills = FillsAt(vpp, fill);
        var (leastMw, mostMw) = vpp.Set.Range(t, fills);
        var range = new PowerRange(-maxMw, maxMw).Within(new PowerRange(leastMw - baselineMw, mostMw - baselineMw));
        var (emptyMw, gainMw) = vpp.Set.FillLine(t, fills);
        var lossMw = vpp.Set.Placement.Scale * vpp.Set.Stores.Sum(store => store.LossMw?[t] ?? 0);
        var share = RangeMw(vpp, t) > 0 ? RangeMw(vpp, t) / _allRangesMw[t] : 1;
        var bid = vpp.PricesIn(t);
        foreach (var (n, errorMw) in errors.MeansMw[t].Index())
        {
            var (up, down) = bid.Ranked(isShort: errorMw > 0, system.Day.Market.LoadSheddingPrice);
            now[n][k] = Math.Min(Cost(range.Nearest(0)), Minimum(Cost, range.LeastMw, range.MostMw));

            double Cost(double mw)
            {
                var storedMw = baselineMw + mw - emptyMw - (gainMw * fill);
                var perFillMw = storedMw < 0 ? gainMw - lossMw : gainMw;
                return ((mw < 0 ? up : down) * Math.Abs(mw))
                    + (share * costs[t].At(errorMw + (mw / share)))
                    + Interpolate(later[n], fill + (perFillMw > 0 ? storedMw / perFillMw : 0));
            }
        }
    }

    /// <summary>
    /// From full to empty, and never falling. No value keeps a VPP from being called in place of an emergency.
    /// </summary>
    private double[] Slopes(VppProvider vpp, int t, double[] later)
    {
        var market = system.Day.Market;
        var gainMw = vpp.Set.FillLine(t, FillsAt(vpp, 0)).GainMw;
        var (up, down) = vpp.PricesIn(t).Ranked(isShort: false, market.LoadSheddingPrice);
        var lowest = Math.Min(0, Math.Max(down, -up) - (ReservePrices.HighestShare * market.CurtailmentPrice));
        var highest = Math.Max(0, (ReservePrices.HighestShare * market.LoadSheddingPrice) - up);
        var slopes = Series.Of(Bands, k =>
            gainMw > system.ToleranceMw ? (later[k] - later[k + 1]) * Bands / gainMw : 0
        );
        return [.. slopes.Select(slope => Rounded(Math.Clamp(slope, lowest, highest))).Order()];
    }

    private double Rounded(double price) =>
        Math.Abs(price) <= 1e-6 * system.Day.Market.LoadSheddingPrice
            ? 0
            : MathNet.Numerics.Precision.Round(
                price,
                SignificantDigits - 1 - (int)Math.Floor(Math.Log10(Math.Abs(price)))
            );
}
