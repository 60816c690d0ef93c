using DerMarket.Core;
using DerMarket.Core.Sets;
using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Refinement;
using DerMarket.Fleets.Solvers;

namespace DerMarket.Fleets.Stores;

/// <summary>
/// The agent's ADMM step (22) for stores. With F the deviations of the shiftable DERs:
/// <code>
/// minimize ‖τ − τ*‖² + weight·(s − s*)²   over   0 ≤ s ≤ 1,   τ ∈ (1 − s)·F
/// </code>
/// Every profile of such a placement mixes one of F with one of the stores, so it is deliverable.
/// </summary>
internal sealed class StorePlacementProjector(Fleet fleet, DerFlexibility[] shiftable)
{
    /// <summary>A scale that is this near 1 counts as 1.</summary>
    private const double Rounding = 1e-4;

    /// <summary>The planning model is coarse, so its steps need not be exact.</summary>
    private const double Accuracy = 1e-7;

    private readonly SupportFunction _support = new(fleet, shiftable);
    private readonly double _rangeMw = fleet.RangeMw.Max();
    private InteriorPointSolver? _solver;

    public StorePlacementProjector(FleetStores stores)
        : this(stores.Fleet, Array.ConvertAll(stores.Shiftable, k => stores.Fleet.Flexibilities[k])) { }

    public SetPlacement Nearest(SetPlacement target, double scaleWeight, CancellationToken cancellation)
    {
        // At s = 1 the objective's slope is 2·(h(τ*) + weight·(1 − s*)), with h the support function of F.
        var wantedMw = target.TranslationMw.Minus(fleet.BaselineMw);
        var reach = _support.UpperBound(wantedMw, isTight: false, cancellation) - wantedMw.Dot(fleet.BaselineMw);
        if (shiftable.Length == 0 || reach <= scaleWeight * (target.Scale - 1))
        {
            return new SetPlacement(fleet.BaselineMw, 1);
        }

        _solver ??= new InteriorPointSolver(
            shiftable,
            Array.ConvertAll(shiftable, _ => TighteningFactors.Proportional),
            wantedMw.Length,
            _rangeMw
        );
        var problem = ProjectionProblem.Nearest(wantedMw, 0, scaleWeight, _rangeMw) with
        {
            TargetScale = target.Scale,
            Tolerance = Accuracy * _rangeMw * _rangeMw,
        };
        _solver.Solve(problem, cancellation);
        if (_solver.Scale < 0)
        {
            // The solver knows no lower bound on the scale.
            // The problem is convex, so below zero the bound is the answer.
            _solver.Solve(problem with { TargetScale = 0, ScaleWeight = double.PositiveInfinity }, cancellation);
        }

        return _solver.Scale < 1 - Rounding ? Repaired(_solver) : new SetPlacement(fleet.BaselineMw, 1);
    }

    /// <summary>No solver tolerance can make the placement undeliverable.</summary>
    private SetPlacement Repaired(InteriorPointSolver solver)
    {
        var rest = 1 - solver.Scale;
        var deviationMw = fleet.Sum(
            shiftable.Select(
                (der, k) =>
                {
                    var ownMw = solver.DeviationMw(k).Times(1 / rest);
                    der.UniformTightening.Repair(ownMw);
                    return (der.First, ownMw);
                }
            )
        );
        return new SetPlacement(fleet.BaselineMw.Plus(deviationMw.Times(rest)), solver.Scale);
    }
}
