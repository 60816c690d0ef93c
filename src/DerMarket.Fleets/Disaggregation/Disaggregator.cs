using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Solvers;

namespace DerMarket.Fleets.Disaggregation;

/// <summary>
/// Turns a fleet's profile into device setpoints that stay near the baselines (6). One instance serves one thread.
/// </summary>
/// <param name="movable">Those of the fleet's flexibilities that may move.</param>
internal sealed class Disaggregator(Fleet fleet, DerFlexibility[] movable)
{
    /// <summary>The cost of missing a profile by one MW, where a deviation from a baseline costs 1.</summary>
    private const double MissCost = 1000;

    private readonly FleetProjector _projector = new(movable, fleet.Horizon.Periods);

    public Disaggregator(Fleet fleet)
        : this(fleet, fleet.Flexibilities) { }

    private double ToleranceMw { get; } = DisaggregationResult.ToleranceMw(fleet);

    /// <summary>Delivers the profile or, if the fleet cannot, the one nearest to it.</summary>
    public DisaggregationResult Disaggregate(double[] profileMw, CancellationToken cancellation) =>
        DisaggregationResult.Of(fleet, SplitDeviation(profileMw.Minus(fleet.BaselineMw), cancellation), profileMw);

    /// <summary>
    /// Splits a deviation from the baseline, or the nearest one that the fleet can deliver, into each DER's, in the
    /// order of the movable flexibilities.
    /// </summary>
    internal double[][] SplitDeviation(double[] wantedMw, CancellationToken cancellation) =>
        wantedMw.MaxAbs() == 0
            ? [.. movable.Select(flexibility => new double[flexibility.Length])]
            : Split(wantedMw, cancellation) ?? SplitNearest(wantedMw, cancellation);

    /// <summary>
    /// Splits a total deviation with the least sum of absolute values, as a general linear program.
    /// Null if the total is out of reach.
    /// </summary>
    internal double[][]? SplitByLinearProgram(double[] totalMw, CancellationToken cancellation)
    {
        using var model = new LinearModel(
            new LpSolverOptions { FeasibilityTolerance = Math.Clamp(ToleranceMw / 10, 1e-10, 1e-7) }
        );
        var variables = new FleetVariables(movable, fleet.Horizon.Periods, model);
        foreach (var power in variables.PerDer.SelectMany(powers => powers))
        {
            model.AddEqual(power, model.AddVariable(cost: 1) - model.AddVariable(cost: 1));
        }

        for (var t = 0; t < totalMw.Length; t++)
        {
            // Rounding can put a profile on the boundary just outside it.
            var missMw =
                model.AddVariable(0, ToleranceMw / 20, MissCost) - model.AddVariable(0, ToleranceMw / 20, MissCost);
            model.AddEqual(variables.DeviationMw[t] + missMw, totalMw[t]);
        }

        try
        {
            var solution = model.Solve(cancellation);
            return Series.Of(movable.Length, k =>
            {
                var deviation = solution[variables.PerDer[k]];
                movable[k].UniformTightening.Repair(deviation);
                return deviation;
            });
        }
        catch (InfeasibleException)
        {
            return null;
        }
    }

    private double[][]? Split(double[] totalMw, CancellationToken cancellation)
    {
        var split = _projector.Split(totalMw, cancellation);
        return split.TotalMw.Minus(totalMw).MaxAbs() <= ToleranceMw / 100 ? split.PerDerMw : null;
    }

    private double[][] SplitNearest(double[] wantedMw, CancellationToken cancellation)
    {
        var nearest = _projector.Nearest(wantedMw, scale: 0, cancellation);

        // The interior-point method may stall on the boundary of the feasible set. The simplex method does not.
        var isOnEdge = nearest.TotalMw.Minus(wantedMw).MaxAbs() <= 1000 * ToleranceMw;
        return (isOnEdge ? SplitByLinearProgram(wantedMw, cancellation) : null)
            ?? Split(nearest.TotalMw, cancellation)
            ?? nearest.PerDerMw;
    }
}
