using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Core.Sets;
using DerMarket.Grid.Dispatching;

namespace DerMarket.Grid.Negotiation;

/// <summary>One VPP's placement in the operator's model: pulled towards an offer, fixed, or mixed from certified ones.</summary>
internal sealed class Seat
{
    private readonly LinearModel _model;
    private readonly double[] _baselineMw;
    private readonly Variable[] _coordinates;
    private readonly QuadraticPenalty[] _penalties;
    private readonly List<(double[] Coordinates, Variable Weight)> _mixture = [];
    private readonly Constraint _weightSum;

    public Seat(LinearModel model, VppBlock vpp, BaseSet baseSet)
    {
        (_model, _baselineMw) = (model, vpp.Participant.BaselineMw);
        _coordinates = new VirtualBattery(model, vpp, baseSet).Coordinates;
        _penalties = Array.ConvertAll(_coordinates, coordinate => new QuadraticPenalty(model, coordinate));
        _weightSum = model.AddEqual(default, 0);
    }

    /// <summary>(17): charges x′ with −λ·(x′ − x) + ρ/2·‖x′ − x‖².</summary>
    public void PullTowards(double[] offer, Stance stance, double reachMw)
    {
        StopMixing();
        for (var j = 0; j < offer.Length; j++)
        {
            _penalties[j].Set(offer[j], -stance.Prices[j], stance.Curvature(j), reachMw);
        }
    }

    /// <summary>Lets the dispatch choose any mixture of certified placements, which is certified too because a fleet's reach is convex.</summary>
    public void Mix(IEnumerable<Placement> certified)
    {
        // The weights join the penalties' own rows, so the prices of the last round remain a good start.
        StopMixing();
        Array.ForEach(_penalties, penalty => penalty.Fix(0));
        _model.SetBounds(_weightSum, 1, 1);
        foreach (var coordinates in certified.Select(placement => placement.ToCoordinates(_baselineMw)))
        {
            var known = _mixture.FindIndex(part => part.Coordinates.AsSpan().SequenceEqual(coordinates));
            if (known >= 0)
            {
                _model.SetBounds(_mixture[known].Weight, 0, 1);
            }
            else
            {
                _mixture.Add((coordinates, _model.AddVariable(0, 1, 0, [.. _penalties.Select((penalty, j) => (penalty.Link, -coordinates[j])), (_weightSum, 1)])));
            }
        }
    }

    /// <summary>(21.b) and (21.c): the penalty's slope is λ + ρ·(x − x′), up to the width of one linear piece.</summary>
    public Stance ReadStance(Solution solution, Stance before) =>
        before with { Wish = solution[_coordinates], Prices = Array.ConvertAll(_penalties, penalty => -penalty.ReadSlope(solution)) };

    public double ReadCharge(Solution solution) => _penalties.Sum(penalty => penalty.Charge(solution));

    /// <summary>The mixture, worked out from its weights so that it is certified whatever the solver's tolerance.</summary>
    public Placement ReadMixture(Solution solution)
    {
        var weights = _mixture.ConvertAll(part => Math.Max(0, solution[part.Weight]));
        var coordinates = _mixture.Select((part, i) => part.Coordinates.Times(weights[i] / weights.Sum())).Aggregate(Series.Plus);
        return Placement.FromCoordinates(coordinates, _baselineMw);
    }

    private void StopMixing()
    {
        _mixture.ForEach(part => _model.SetBounds(part.Weight, 0, 0));
        _model.SetBounds(_weightSum, 0, 0);
    }
}
