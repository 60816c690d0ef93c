using DerMarket.Core.Optimization;
using DerMarket.Core.Sets;

namespace DerMarket.Grid.Negotiation;

/// <summary>
/// A VPP that has stopped answering keeps its last set. A set that leaves out the baseline forces an award, at whatever
/// the VPP has bid. So the VPP is held at its baseline where that makes the day cheaper.
/// </summary>
internal static class SilentVppFallback
{
    /// <summary>A smaller share of the total cost is the solver's rounding.</summary>
    private const double LeastSaving = 1e-7;

    /// <param name="isFixed">Whether the dispatch must take the last placement as it stands.</param>
    public static CertifiedDispatch Solve(
        IReadOnlyList<VppOfferHistory> histories,
        Func<CertifiedOffers, bool> isFixed,
        Func<IReadOnlyList<VppOfferHistory>, CertifiedDispatch> dispatch
    )
    {
        var best = dispatch(histories);
        List<string> warnings = [];
        foreach (var silent in histories.Where(one => one.Offers is { IsCurrent: false } offers && isFixed(offers)))
        {
            var held = silent with
            {
                Offers = silent.Offers! with { Certified = [SetPlacement.At(silent.BaselineMw)] },
            };
            VppOfferHistory[] trial = [.. histories.Select(one => one == silent ? held : one)];
            var total = best.Result.Cost.Total;
            if (TryDispatch(trial) is { } other && other.Result.Cost.Total < total - (LeastSaving * Math.Abs(total)))
            {
                (histories, best) = (trial, other);
                warnings.Add(
                    $"The last set of {silent.Vpp.Id} would make the day dearer, so it is held at its baseline."
                );
            }
        }

        return best with
        {
            Result = best.Result with { Warnings = [.. warnings, .. best.Result.Warnings] },
        };

        CertifiedDispatch? TryDispatch(VppOfferHistory[] trial)
        {
            try
            {
                return dispatch(trial);
            }
            catch (InfeasibleException)
            {
                return null;
            }
        }
    }
}
