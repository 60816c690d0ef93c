using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Core.Stores;
using DerMarket.Grid.Contingency;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Commitment;

/// <summary>A VPP as the commitment sees it.</summary>
/// <param name="SureMw">By period: the reserve that it can surely give.</param>
/// <param name="ContingencyMw">By period: the most contingency reserve that it can sell.</param>
internal sealed record CommittedVpp(Vpp Vpp, double[] BaselineMw, UpDown[] SureMw, double[] ContingencyMw)
{
    /// <summary>
    /// A forecast error lasts about this long, and a VPP is called first, so its energy must last too.
    /// </summary>
    private const double ErrorHours = 4;

    private const int Bisections = 15;

    public static CommittedVpp Of(VppOfferHistory vpp, MarketDay day) =>
        Of(
            vpp.Vpp,
            vpp.BaselineMw,
            vpp.Offers switch
            {
                null => StoreSet.At(vpp.BaselineMw),
                { Stores: { } stores } => StoreSet.Opening(vpp.BaselineMw, stores),
                var offers => StoreSet.OfBattery(
                    vpp.BatteryAt(offers.Certified[0], day.Horizon),
                    day.Horizon.PeriodHours
                ),
            },
            day
        );

    /// <summary>
    /// The most that the set still gives in a period, after it was asked for as much in the hours before.
    /// </summary>
    public static CommittedVpp Of(Vpp vpp, double[] baselineMw, StoreSet set, MarketDay day)
    {
        var horizon = day.Horizon;
        var lasting = (int)Math.Ceiling(ErrorHours / horizon.PeriodHours);
        List<double[]> resting = [set.InitialFills()];
        for (var t = 0; t < horizon.Periods; t++)
        {
            resting.Add([.. resting[^1]]);
            set.Advance(t, resting[^1], baselineMw[t]);
        }

        return new CommittedVpp(
            vpp,
            baselineMw,
            Series.Of(horizon.Periods, t => new UpDown(SureMw(t, -1), SureMw(t, +1))),
            ContingencyRules.Of(day.Market)?.OffersMw(new OperatedVpp(vpp, baselineMw, set))
                ?? new double[horizon.Periods]
        );

        double SureMw(int t, int sign)
        {
            var mostMw = Math.Min(LeftAfter(t, sign, 0), vpp.MaxMw ?? double.PositiveInfinity);
            return mostMw > 0 ? Bisection.Furthest(0, mostMw, Bisections, mw => LeftAfter(t, sign, mw) >= mw) : 0;
        }

        double LeftAfter(int t, int sign, double mw)
        {
            var first = Math.Max(0, t + 1 - lasting);
            double[] fills = [.. resting[first]];
            for (var earlier = first; earlier < t; earlier++)
            {
                set.Advance(earlier, fills, baselineMw[earlier] + (sign * mw));
            }

            var (leastMw, mostMw) = set.Range(t, fills);
            return sign > 0 ? mostMw - baselineMw[t] : baselineMw[t] - leastMw;
        }
    }
}
