using DerMarket.Core;
using DerMarket.Core.Sets;
using DerMarket.Core.Stores;
using DerMarket.Fleets.Devices;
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
        var (fleet, shiftable, rest) = (stores.Fleet, stores.Shiftable, 1 - placement.Scale);
        var deviationMw = placement.TranslationMw.Minus(fleet.BaselineMw).Times(rest > 1e-9 ? 1 / rest : 0);
        var disaggregator = new Disaggregator(fleet, Array.ConvertAll(shiftable, k => fleet.Flexibilities[k]));
        _stores = stores;
        _shiftsMw = Array.ConvertAll(fleet.Flexibilities, der => new double[der.Length]);
        foreach (var (k, mw) in shiftable.Zip(disaggregator.SplitDeviation(deviationMw, cancellation)))
        {
            _shiftsMw[k] = mw.Times(rest);
        }

        Set = new StoreSet(placement, stores.Stores);
    }

    public StoreSet Set { get; private set; }

    public Fleet Fleet => _stores.Fleet;

    /// <inheritdoc cref="FleetStores.LossyMembers"/>
    public IEnumerable<(int Store, int Index, EnergyTube Tube)> LossyMembers => _stores.LossyMembers;

    /// <summary>
    /// The plan for DERs that start the day at known levels. It has the same scale, and as much of the same shift as
    /// they can deliver from there. It is this plan itself if nothing is new.
    /// </summary>
    public CausalDisaggregator OpenedAt(
        IReadOnlyDictionary<string, DerOpening> openings,
        CancellationToken cancellation
    )
    {
        if (openings.Count == 0 && !(Fleet.Options.CarriesLevels && Fleet.Days.Any(day => day.ComesFromYesterday)))
        {
            return this;
        }

        var fleet = Fleet.With(Fleet.Options with { Openings = openings });
        var wantedMw = Set.Placement.TranslationMw.Minus(Fleet.BaselineMw).Plus(fleet.BaselineMw);
        var opened = new CausalDisaggregator(
            new FleetStores(fleet),
            Set.Placement with
            {
                TranslationMw = wantedMw,
            },
            cancellation
        );
        var shiftMw = fleet.Sum(fleet.Flexibilities.Zip(opened._shiftsMw, (der, mw) => (der.First, mw)));
        opened.Set = opened.Set with
        {
            Placement = Set.Placement with { TranslationMw = fleet.BaselineMw.Plus(shiftMw) },
        };
        return opened;
    }

    /// <summary>A call outside its period's range gets the range's nearer end.</summary>
    public DisaggregationResult Disaggregate(double[] callsMw) => Disaggregate(CallShare.Whole(callsMw));

    /// <summary>Each DER's mean power in each period.</summary>
    /// <param name="calls">By period.</param>
    public DisaggregationResult Disaggregate(CallShare[][] calls)
    {
        var fills = Set.InitialFills();
        var periods = Series.Of(calls.Length, t =>
        {
            var meansMw = new double[Fleet.Flexibilities.Length];
            Array.ForEach(calls[t], call => meansMw.AddMultiple(call.Share, Advance(t, [.. fills], call.Mw)));
            fills = Set.MeanFills(t, fills, calls[t]);
            return meansMw;
        });
        var callsMw = Array.ConvertAll(calls, own => own.Sum(call => call.Share * call.Mw));
        var deviationsMw = Fleet.Flexibilities.Select(
            (der, k) => Series.Of(der.Length, i => periods[der.First + i][k])
        );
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
