using DerMarket.Core.Stores;

namespace DerMarket.Fleets.Stores;

/// <summary>A fleet's stores, and which DER is in which. Only <see cref="Stores"/> may leave the agent.</summary>
internal sealed class FleetStores
{
    public FleetStores(Fleet fleet)
    {
        var tubes = Array.ConvertAll(fleet.Flexibilities, der => DerTubes.Of(der, fleet.Horizon.PeriodHours));
        var flexible = Enumerable.Range(0, tubes.Length).Where(k => tubes[k] is not null).ToArray();
        var groups = TubeClustering.Group(Array.ConvertAll(flexible, k => tubes[k]!));

        Fleet = fleet;
        Members = Array.ConvertAll(groups, group => Array.ConvertAll(group, i => (flexible[i], tubes[flexible[i]]!)));
        Stores = Array.ConvertAll(Members, members =>
            Store.Of([.. members.Select(member => member.Tube)], fleet.Horizon.Periods)
        );
    }

    public Fleet Fleet { get; }

    public Store[] Stores { get; }

    public StoreSet Opening => StoreSet.Opening(Fleet.BaselineMw, Stores);

    /// <summary>Each store's DERs. The index is that in the fleet's flexibilities.</summary>
    internal (int Index, EnergyTube Tube)[][] Members { get; }
}
