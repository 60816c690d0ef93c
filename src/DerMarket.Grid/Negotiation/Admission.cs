using DerMarket.Core;
using DerMarket.Core.Optimization;

namespace DerMarket.Grid.Negotiation;

/// <summary>Whom to leave out of a day that cannot be balanced with all VPPs.</summary>
internal static class Admission
{
    /// <summary>One VPP alone, the largest first, if that is enough. Otherwise the smallest are served first, and each that does not fit is left out.</summary>
    /// <param name="dispatch">Throws if the day cannot be balanced with these VPPs.</param>
    /// <returns>Their ids.</returns>
    /// <exception cref="InfeasibleException">Leaving VPPs out does not help.</exception>
    public static string[] Unservable(Bidder[] bidders, Action<Bidder[]> dispatch)
    {
        var bySize = bidders.OrderBy(bidder => bidder.BaselineMw.MaxAbs()).ToArray();
        if (Array.FindLast(bySize, suspect => Fits([.. bidders.Except([suspect])])) is { } culprit)
        {
            return [culprit.Vpp.Id];
        }

        dispatch([]);
        var served = bySize.Aggregate(Array.Empty<Bidder>(), (others, bidder) => Fits([.. others, bidder]) ? [.. others, bidder] : others);
        return [.. bidders.Except(served).Select(bidder => bidder.Vpp.Id)];

        bool Fits(Bidder[] some)
        {
            try
            {
                dispatch(some);
                return true;
            }
            catch (InfeasibleException)
            {
                return false;
            }
        }
    }
}
