using DerMarket.Core;
using DerMarket.Core.Stores;

namespace DerMarket.Fleets.Stores;

/// <summary>A fleet's stores, and which DER is in which. Only <see cref="Stores"/> may leave the agent.</summary>
internal sealed class FleetStores
{
    public FleetStores(Fleet fleet)
    {
        var days = Array.FindAll(fleet.Days, day => day.Flexibility is not null);
        var tubes = Series.Of(fleet.Flexibilities.Length, k =>
            DerTubes.Of(
                fleet.Flexibilities[k],
                fleet.Horizon.PeriodHours,
                days.ElementAtOrDefault(k)?.OpeningBand ?? default,
                fleet.Options.Model
            )
        );
        var flexible = Enumerable.Range(0, tubes.Length).Where(k => tubes[k] is not null).ToArray();
        var groups = TubeClustering.Group([.. flexible.Where(k => k < days.Length).Select(k => tubes[k]!)]);

        // The expected sessions have a store of their own.
        groups = flexible.LastOrDefault(-1) == days.Length ? [.. groups, [flexible.Length - 1]] : groups;

        Fleet = fleet;
        Members = Array.ConvertAll(groups, group => Array.ConvertAll(group, i => (flexible[i], tubes[flexible[i]]!)));
        Stores = Array.ConvertAll(Members, members =>
            Store.Of([.. members.Select(member => member.Tube)], fleet.Horizon.Periods)
        );
    }

    public Fleet Fleet { get; }

    public Store[] Stores { get; }

    /// <summary>
    /// The indices of the flexibilities that a placement may shift. A shift could cancel some of a call's losses, and
    /// so overfill a DER whose tube counts on them.
    /// </summary>
    public int[] Shiftable =>
        [.. Enumerable.Range(0, Fleet.Flexibilities.Length).Except(LossyMembers.Select(member => member.Index))];

    /// <summary>The DERs whose tubes have losses, with their store and their index among the flexibilities.</summary>
    public IEnumerable<(int Store, int Index, EnergyTube Tube)> LossyMembers =>
        from store in Members.Index()
        from member in store.Item
        where member.Tube.LossMw is not null
        select (store.Index, member.Index, member.Tube);

    public StoreSet Opening => StoreSet.Opening(Fleet.BaselineMw, Stores);

    /// <summary>Each store's DERs. The index is that in the fleet's flexibilities.</summary>
    internal (int Index, EnergyTube Tube)[][] Members { get; }
}
