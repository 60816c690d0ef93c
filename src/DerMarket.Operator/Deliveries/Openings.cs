using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Core.Stores;
using DerMarket.Grid.Results;
using DerMarket.Operator.Solving;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Deliveries;

/// <summary>
/// A day is cleared before anybody knows the levels at its start. So with its first range a VPP may bring its stores at
/// the real levels, and then owes their range in place of the published one.
/// </summary>
internal static class Openings
{
    /// <summary>Why the stores cannot be operated, or null.</summary>
    public static string? Problem(OpeningStores opening, PublishedDay day)
    {
        var (periods, maxMw) = (day.Terms.Periods, day.Parameters.PlausibleMw);
        if (opening.Stores.Length > InputLimits.Stores)
        {
            return $"the opening has {opening.Stores.Length} stores, but the limit is {InputLimits.Stores}";
        }

        var (translationMw, scale) = opening.Placement;
        return translationMw.Length != periods || translationMw.MaxAbs() > maxMw || scale is < 0 or > 1
            ? $"the opening needs {periods} values of translationMw within {maxMw:G3}, and a scale from 0 to 1"
            : opening
                .Stores.Select(store => store.ToStore().Problem(periods, maxMw))
                .FirstOrDefault(problem => problem is not null);
    }

    /// <summary>
    /// Whether the VPP has published stores, and these may take their place. They may not reach beyond the offered
    /// fleet, since what one VPP owes enters what the others have withheld.
    /// </summary>
    public static bool Counts(OpeningStores opening, PublishedDay day, VppResult vpp)
    {
        var set = opening.ToSet();
        var endsMw = Series.Of(day.Terms.Periods, set.Reach).Select(reach => Math.Max(-reach.LeastMw, reach.MostMw));
        return vpp.Set is { Stores: not null } published
            && set.MayReplace(StoreSet.Of(published, day.Inputs.Horizon.PeriodHours))
            && endsMw.Max() <= 2 * day.LargestMw(vpp);
    }

    /// <summary>Stores the opening of a VPP's first range.</summary>
    /// <returns>Its set, or null if there is none that counts.</returns>
    public static StoreSet? Take(DeliverySagaInstance delivery, RangeReported reported)
    {
        var vpp = delivery.Vpps[reported.VppId];
        var set = vpp.HasReported ? null : reported.Opening?.ToSet();
        vpp.HasReported = true;
        if (set is not null)
        {
            delivery.Openings++;
            delivery.NewEntries.Add(
                Journal.Openings.Entry(
                    new NumberKey(delivery.Openings),
                    new OpenedSet(reported.VppId, set.Placement, set.Stores)
                )
            );
        }

        return set;
    }

    /// <summary>A day's awards under its first openings.</summary>
    /// <exception cref="StaleSagaException">The last of them is not stored yet.</exception>
    public static async Task<PublishedAwards> AwardsAsync(
        IClearingRepository repository,
        PublishedDay day,
        int count,
        CancellationToken cancellation
    )
    {
        var opened =
            count == 0 ? [] : await Journal.Openings.ReadAsync(repository, day.Terms.DeliveryDate, cancellation);
        return opened.Length < count
            ? throw new StaleSagaException(day.Terms.DeliveryDate)
            : opened.Take(count).Aggregate(PublishedAwards.Of(day.Result), (awards, one) => awards.OpenedWith(one));
    }
}
