using DerMarket.Core.Optimization;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Refinement;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Clearing;

/// <summary>
/// The linear models of one day, kept between rounds so that each solve starts from the last basis. They are only a
/// cache: after a restart they are built again from the history.
/// </summary>
internal sealed class DispatchModelCache : IDisposable
{
    private readonly HashSet<string> _infeasibleVpps = [];
    private AdmmCoordinator? _admm;
    private IRefinementCoordinator? _refinement;

    /// <summary>The commitment, kept so that a step that is tried again does not search again.</summary>
    public DayCommitment? Commitment { get; set; }

    /// <summary>Whether the network was found unable to carry this VPP's baseline.</summary>
    public bool IsInfeasible(Vpp vpp) => _infeasibleVpps.Contains(vpp.Id);

    public AdmmCoordinator Admm(MarketDay day, VppOfferHistory[] vpps)
    {
        if (_admm?.IsBuiltFor(vpps) != true)
        {
            _admm?.Dispose();
            _admm = new AdmmCoordinator(day, vpps);
        }

        return _admm;
    }

    public IRefinementCoordinator Refinement(MarketDay day, VppOfferHistory[] vpps, ClearingResult start)
    {
        if (_refinement?.IsBuiltFor(vpps) != true)
        {
            _refinement?.Dispose();
            _refinement = MultilevelRefinementCoordinator.Suits(day)
                ? new MultilevelRefinementCoordinator(day, vpps, start)
                : new RefinementCoordinator(day, vpps, start);
        }

        return _refinement;
    }

    /// <summary>
    /// Solves with the VPPs that the network can carry: one impossible baseline must not cost everybody the day.
    /// </summary>
    public T WithFeasibleVpps<T>(
        NegotiationHistory history,
        Func<VppOfferHistory[], T> solve,
        CancellationToken cancellation
    ) => WithFeasibleVpps(history, solve, vpps => Admm(history.Inputs, vpps).SolveCertified(vpps, cancellation));

    /// <param name="probe">Throws if the day cannot be balanced with these VPPs.</param>
    public T WithFeasibleVpps<T>(
        NegotiationHistory history,
        Func<VppOfferHistory[], T> solve,
        Action<VppOfferHistory[]> probe
    )
    {
        try
        {
            return solve(Feasible());
        }
        catch (InfeasibleException) when (Feasible().Length > 0)
        {
            // Baselines alone decide who is left out. If they all fit, an offer has misled the solver.
            var atBaselines = Array.ConvertAll(Feasible(), vpp => vpp with { Offers = null });
            _infeasibleVpps.UnionWith(
                InfeasibleVppFilter.FindInfeasible(atBaselines, probe) is [_, ..] ids
                    ? ids
                    : throw new NumericalFailureException("The offers make a feasible day look infeasible.")
            );
            return solve(Feasible());
        }

        VppOfferHistory[] Feasible() => Array.FindAll(history.Vpps, one => !IsInfeasible(one.Vpp));
    }

    /// <summary>Frees the models. The next solve builds them again.</summary>
    public void Dispose()
    {
        _admm?.Dispose();
        _admm = null;
        _refinement?.Dispose();
        _refinement = null;
    }
}
