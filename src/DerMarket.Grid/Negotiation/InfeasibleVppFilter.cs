using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Markets;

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
    public static string[] FindInfeasible<T>(T[] vpps, Action<T[]> dispatch)
        where T : class, IBaselinedVpp
    {
        if (Fits(vpps))
        {
            return [];
        }

        var bySize = vpps.OrderBy(vpp => vpp.BaselineMw.MaxAbs() > vpp.Vpp.MaxMw)
            .ThenBy(vpp => vpp.BaselineMw.MaxAbs())
            .ToArray();
        if (Array.FindLast(bySize, suspect => Fits([.. vpps.Except([suspect])])) is { } culprit)
        {
            return [culprit.Vpp.Id];
        }

        dispatch([]);
        var served = bySize.Aggregate(Array.Empty<T>(), (others, vpp) =>
            Fits([.. others, vpp]) ? [.. others, vpp] : others
        );
        return [.. vpps.Except(served).Select(vpp => vpp.Vpp.Id)];

        bool Fits(T[] some)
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
