using DerMarket.Core;
using DerMarket.Core.Optimization;

namespace DerMarket.Grid.Negotiation;

/// <summary>Whom to leave out of a day that cannot be balanced with all VPPs.</summary>
internal static class InfeasibleVppFilter
{
    /// <summary>
    /// One VPP alone, the largest first, if that is enough. Otherwise the smallest are served first, and each that does
    /// not fit is left out. A baseline beyond its VPP's prequalified limit counts as larger than any other.
    /// </summary>
    /// <param name="dispatch">Throws if the day cannot be balanced with these VPPs.</param>
    /// <returns>Their ids; none if all fit.</returns>
    /// <exception cref="InfeasibleException">Leaving VPPs out does not help.</exception>
    public static string[] FindInfeasible(VppOfferHistory[] histories, Action<VppOfferHistory[]> dispatch)
    {
        if (Fits(histories))
        {
            return [];
        }

        var bySize = histories
            .OrderBy(history => history.BaselineMw.MaxAbs() > history.Vpp.MaxMw)
            .ThenBy(history => history.BaselineMw.MaxAbs())
            .ToArray();
        if (Array.FindLast(bySize, suspect => Fits([.. histories.Except([suspect])])) is { } culprit)
        {
            return [culprit.Vpp.Id];
        }

        dispatch([]);
        var served = bySize.Aggregate(Array.Empty<VppOfferHistory>(), (others, history) =>
            Fits([.. others, history]) ? [.. others, history] : others
        );
        return [.. histories.Except(served).Select(history => history.Vpp.Id)];

        bool Fits(VppOfferHistory[] some)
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
