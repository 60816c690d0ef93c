using DerMarket.Core;
using DerMarket.Core.Sets;
using DerMarket.Core.Stores;
using DerMarket.Fleets.Stores;

namespace DerMarket.Fleets.Disaggregation;

/// <summary>
/// Turns calls within a placement of the fleet's stores into setpoints. A period's setpoints use no later call:
/// <code>
/// setpoint = baseline + (1 − scale)·(the DER's part of the translation) + scale·(its power in its store)
/// </code>
/// </summary>
internal sealed class CausalDisaggregator
{
    private readonly FleetStores _stores;
    private readonly double[][] _shiftsMw;

    public CausalDisaggregator(FleetStores stores, SetPlacement placement, CancellationToken cancellation)
    {
        var fleet = stores.Fleet;
        var rest = 1 - placement.Scale;
        var deviationMw = placement.TranslationMw.Minus(fleet.BaselineMw).Times(rest > 1e-9 ? 1 / rest : 0);

        _stores = stores;
        _shiftsMw = Array.ConvertAll(new Disaggregator(fleet).SplitDeviation(deviationMw, cancellation), mw =>
            mw.Times(rest)
        );
        Set = new StoreSet(placement, stores.Stores);
    }

    public StoreSet Set { get; }

    public Fleet Fleet => _stores.Fleet;

    /// <summary>A call outside its period's range gets the range's nearer end.</summary>
    public DisaggregationResult Disaggregate(double[] callsMw) => Disaggregate(CallShare.Whole(callsMw));

    /// <summary>Each DER's mean power in each period.</summary>
    /// <param name="calls">By period.</param>
    public DisaggregationResult Disaggregate(CallShare[][] calls)
    {
        var fills = Set.InitialFills();
        var periods = Series.Of(calls.Length, t =>
        {
            var before = fills;
            fills = Set.MeanFills(t, before, calls[t]);
            return DeviationsMw(t, before, fills);
        });
        var deviationsMw = Fleet.Flexibilities.Select(
            (der, k) => Series.Of(der.Length, i => periods[der.First + i][k])
        );
        var callsMw = Array.ConvertAll(calls, own => own.Sum(call => call.Share * call.Mw));
        return DisaggregationResult.Of(Fleet, [.. deviationsMw], callsMw);
    }

    /// <summary>Moves the fills through one period's call.</summary>
    /// <returns>Each DER's deviation from its baseline, in the order of the fleet's flexibilities.</returns>
    public double[] Advance(int period, double[] fills, double callMw)
    {
        double[] before = [.. fills];
        Set.Advance(period, fills, callMw);
        return DeviationsMw(period, before, fills);
    }

    private double[] DeviationsMw(int period, double[] before, double[] fills)
    {
        var ders = Fleet.Flexibilities;
        var deviationsMw = Series.Of(ders.Length, k =>
            ders[k].Covers(period) ? _shiftsMw[k][period - ders[k].First] : 0
        );
        foreach (var (store, members) in _stores.Members.Index())
        {
            foreach (var (k, tube) in members.Where(member => member.Tube.Covers(period)))
            {
                deviationsMw[k] += Set.Placement.Scale * tube.PowerMw(period - tube.First, before[store], fills[store]);
            }
        }

        return deviationsMw;
    }
}
