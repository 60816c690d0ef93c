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

    /// <summary>A call outside its period's range gets the range's nearer end.</summary>
    public DisaggregationResult Disaggregate(double[] callsMw)
    {
        var deviationsMw = Array.ConvertAll(_shiftsMw, mw => mw.ToArray());
        var fills = Set.InitialFills();
        for (var t = 0; t < callsMw.Length; t++)
        {
            double[] before = [.. fills];
            Set.Advance(t, fills, callsMw[t]);
            foreach (var (store, members) in _stores.Members.Index())
            {
                foreach (var (k, tube) in members.Where(member => member.Tube.Covers(t)))
                {
                    var i = t - tube.First;
                    deviationsMw[k][i] += Set.Placement.Scale * tube.PowerMw(i, before[store], fills[store]);
                }
            }
        }

        return DisaggregationResult.Of(_stores.Fleet, deviationsMw, callsMw);
    }
}
