using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Core.Sets;

namespace DerMarket.Grid.Negotiation;

/// <summary>
/// One VPP's placement in the operator's model: penalized around an offer, or within a convex hull of certified ones.
/// </summary>
internal sealed class AdmmVppBlock
{
    private readonly LinearModel _model;
    private readonly double[] _baselineMw;
    private readonly Variable[] _coordinates;
    private readonly QuadraticPenalty[] _penalties;
    private readonly List<(double[] Coordinates, Variable Weight)> _combination = [];
    private readonly Constraint _weightSum;

    public AdmmVppBlock(LinearModel model, double[] baselineMw, PlacementVariables placement)
    {
        _model = model;
        _baselineMw = baselineMw;
        Placement = placement;
        _coordinates = placement.Coordinates;
        _penalties = Array.ConvertAll(_coordinates, coordinate => new QuadraticPenalty(model, coordinate));
        _weightSum = model.AddEqual(default, 0);
    }

    public PlacementVariables Placement { get; }

    /// <summary>(17): adds −λ·(x′ − x) + ρ/2·‖x′ − x‖² to the objective.</summary>
    public void SetAugmentedLagrangian(double[] offer, AdmmState state, double reachMw)
    {
        CloseConvexHull();
        for (var j = 0; j < offer.Length; j++)
        {
            var reach = j == offer.Length - 1 ? Placement.ScaleReach : reachMw;
            _penalties[j].Set(offer[j], -state.Multipliers[j], state.Curvature(j), reach);
        }
    }

    /// <summary>
    /// Lets the dispatch choose any convex combination of certified placements. That is certified too, because a
    /// fleet's feasible set is convex.
    /// </summary>
    public void AllowConvexHull(IEnumerable<SetPlacement> certified)
    {
        // The weights join the penalties' own rows, so the duals of the last round remain a good start.
        CloseConvexHull();
        Array.ForEach(_penalties, penalty => penalty.Fix(0));
        _model.SetBounds(_weightSum, 1, 1);
        foreach (var coordinates in certified.Select(placement => placement.ToCoordinates(_baselineMw)))
        {
            var known = _combination.FindIndex(part => part.Coordinates.AsSpan().SequenceEqual(coordinates));
            if (known >= 0)
            {
                _model.SetBounds(_combination[known].Weight, 0, 1);
            }
            else
            {
                _combination.Add(
                    (
                        coordinates,
                        _model.AddVariable(
                            0,
                            1,
                            0,
                            [.. _penalties.Select((penalty, j) => (penalty.Link, -coordinates[j])), (_weightSum, 1)]
                        )
                    )
                );
            }
        }
    }

    /// <summary>
    /// (21.b) and (21.c): the penalty's slope is λ + ρ·(x − x′), up to the width of one linear piece.
    /// </summary>
    public AdmmState ReadState(LpSolution solution, AdmmState before) =>
        before with
        {
            OperatorCopy = solution[_coordinates],
            Multipliers = Array.ConvertAll(_penalties, penalty => -penalty.ReadSlope(solution)),
        };

    public double ReadPenaltyCost(LpSolution solution) => _penalties.Sum(penalty => penalty.ReadCost(solution));

    /// <summary>
    /// The placement, worked out from its weights so that it is certified whatever the solver's tolerance.
    /// </summary>
    public SetPlacement ReadPlacement(LpSolution solution)
    {
        var weights = _combination.ConvertAll(part => Math.Max(0, solution[part.Weight]));
        var coordinates = _combination
            .Select((part, i) => part.Coordinates.Times(weights[i] / weights.Sum()))
            .Aggregate(Series.Plus);
        return SetPlacement.FromCoordinates(coordinates, _baselineMw);
    }

    private void CloseConvexHull()
    {
        _combination.ForEach(part => _model.SetBounds(part.Weight, 0, 0));
        _model.SetBounds(_weightSum, 0, 0);
    }
}
