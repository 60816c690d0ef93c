using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Sites;

/// <summary>Moves the baselines of a site's DERs until they fit its connection.</summary>
internal static class SiteBaselines
{
    /// <summary>The cost of exceeding the connection's limit, in units of the cost of missing a level limit.</summary>
    private const double OverloadCost = 1e4;

    /// <summary>
    /// A linear program keeps the connection's limits first, then the DERs' levels, and moves the baselines least.
    /// </summary>
    /// <returns>Each member's deviation.</returns>
    public static double[][] Fit(DerWindowModel[] members, SiteLoad[] loads, double unitMw)
    {
        var limits = Array.ConvertAll(members, member => member.Limits);
        if (loads.All(load => load.ExcessMw(limits) <= BaselineCorrection.Rounding * unitMw))
        {
            return Array.ConvertAll(limits, own => new double[own.Length]);
        }

        using var model = new LinearModel(new LpSolverOptions { FeasibilityTolerance = 1e-10 });
        var deviations = Array.ConvertAll(limits, own => BaselineCorrection.AddWithElasticLevels(model, own, unitMw));
        foreach (var load in loads)
        {
            var peaks = Array.ConvertAll(load.Terms, term =>
            {
                var peak = model.AddVariable(term.FloorMw / unitMw);
                var power =
                    (limits[term.Member].ReferenceMw[term.Index] / unitMw)
                    + (LinearExpression)deviations[term.Member][term.Index];
                model.AddAtMost(load.Sign / term.Share * power, peak);
                return peak;
            });
            model.AddAtMost(LinearExpression.Sum(peaks) - model.AddVariable(cost: OverloadCost), load.LimitMw / unitMw);
        }

        var solution = model.Solve(CancellationToken.None);
        return
        [
            .. limits.Zip(deviations, (own, deviation) =>
                Series.Of(own.Length, i => own.WithinPower(i, unitMw * solution[deviation[i]]))
            ),
        ];
    }
}
