using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Core.Stores;

namespace DerMarket.Grid.Contingency;

/// <summary>
/// The energy that a VPP keeps for its contingency reserve, as a floor under its stores' fills. A call moves all stores
/// towards one common fill. So if no ordinary call aims below the floor, no store is ever emptier than on the day that
/// follows the floor exactly. Only the operator needs to know that: the agent splits every call as always.
/// </summary>
/// <param name="lasting">For how many periods the reserve must last.</param>
/// <param name="goesOnTomorrow">Whether the fleet is still there after midnight.</param>
internal sealed class HeldEnergy(StoreSet set, double[] baselineMw, int lasting, bool goesOnTomorrow)
{
    private const int Bisections = 12;

    /// <summary>An offer leaves a margin for the bisections' rounding.</summary>
    private const double OfferedShare = 0.98;

    private int Periods => baselineMw.Length;

    /// <summary>
    /// By period: the most that it can surely draw below its baseline, with a floor no higher than the fill at which it
    /// rests. Stores that are carried over may open empty.
    /// </summary>
    public double[] OffersMw()
    {
        var (resting, lowest) = (set.InitialFills(), set.LowestInitialFills());
        var sustainedMw = new double[Periods];
        for (var t = 0; t < Periods; t++)
        {
            var roomMw = Math.Max(0, baselineMw[t] - set.Range(t, lowest).LeastMw);
            sustainedMw[t] = Bisection.Furthest(0, roomMw, Bisections, mw => Sustains(t, lowest, _ => mw));
            var (emptyMw, gainMw) = set.FillLine(t, resting);
            var restingFill = gainMw > 0 ? Math.Clamp((baselineMw[t] - emptyMw) / gainMw, 0, 1) : 0;
            set.Advance(t, resting, baselineMw[t]);
            set.Advance(t, lowest, set.CallTo(t, lowest, restingFill));
        }

        // A period's award must also be there after a loss in the periods before.
        return Series.Of(Periods, t => OfferedShare * sustainedMw[Math.Max(0, t + 1 - lasting)..(t + 1)].Min());
    }

    /// <summary>By period: the lowest fill at its end from which all later awards can be given.</summary>
    public double[] FloorsFor(double[] awardsMw)
    {
        var floors = new double[Periods];
        floors[^1] = goesOnTomorrow ? NeededFill(Periods - 1) : 0;
        for (var t = Periods - 1; t > 0; t--)
        {
            var reaching = Bisection.Furthest(1, 0, Bisections, fill =>
                set.Stores.All(store => store.MostFill(t, fill) >= floors[t])
            );
            floors[t - 1] = Math.Max(NeededFill(t), reaching);
        }

        return floors;

        double NeededFill(int t) =>
            awardsMw[t] == 0
                ? 0
                : Bisection.Furthest(1, 0, Bisections, fill =>
                    Sustains(t, Series.Of(set.Stores.Length, _ => fill), later =>
                        Math.Max(awardsMw[t], awardsMw[later]) / OfferedShare
                    )
                );
    }

    /// <summary>
    /// Whether it can draw so much less from a period on, with these fills or higher ones. For a fleet that goes on,
    /// the day's last period stands for those after midnight.
    /// </summary>
    private bool Sustains(int first, double[] lowest, Func<int, double> reserveMw)
    {
        for (var next = first; next < first + lasting && (next < Periods || goesOnTomorrow); next++)
        {
            var t = Math.Min(next, Periods - 1);
            var callMw = baselineMw[t] - reserveMw(t);
            if (WorstCallMw(t, lowest, fill: 0) > callMw + (1e-9 * Math.Abs(callMw)))
            {
                return false;
            }

            var common = Bisection.Furthest(0, 1, Bisections, fill => WorstCallMw(t, lowest, fill) <= callMw);
            lowest = [.. set.Stores.Zip(lowest, (store, before) => store.NearestFill(t, before, common))];
        }

        return true;
    }

    /// <summary>
    /// The most that it draws on its way to a common fill, from these fills or higher ones. A fuller store may give
    /// less, where its members' limits keep its fill from falling. Its power is convex on either side of half full, so
    /// the worst case lies at an end.
    /// </summary>
    private double WorstCallMw(int t, double[] lowest, double fill)
    {
        var mw = 0.0;
        foreach (var (store, least) in set.Stores.Zip(lowest))
        {
            mw += Math.Max(From(least), Math.Max(From(Math.Max(least, 0.5)), From(1)));

            double From(double before) => store.PowerMw(t, before, Math.Max(fill, store.LeastFill(t, before)));
        }

        return set.Placement.TranslationMw[t] + (set.Placement.Scale * mw);
    }
}
