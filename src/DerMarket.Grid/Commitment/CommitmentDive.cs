using DerMarket.Core.Optimization;

namespace DerMarket.Grid.Commitment;

/// <summary>
/// A diving heuristic. It rounds a unit's fractional run up or down, whichever is cheaper, solves the relaxation again
/// from its basis, and so on until no fraction is left. Large units go first, so that small ones can make up for them.
/// </summary>
internal sealed class CommitmentDive(CommitmentModel program, LpSolution relaxed, CancellationToken cancellation)
{
    private const double Integral = 1e-6;

    /// <summary>
    /// If rounding up costs less than this share, down is not tried, and twice as many runs come next.
    /// </summary>
    private const double Slight = 1e-4;

    private readonly List<(Variable On, double Value)> _fixed = [];

    /// <summary>The relaxation with all that is rounded so far.</summary>
    public LpSolution Reached { get; private set; } = relaxed;

    /// <returns>Null if it runs into a dead end.</returns>
    public LpSolution? Finish()
    {
        var count = 1;
        while (FractionalRuns().Take(count).SelectMany(run => run).ToArray() is [_, ..] runs)
        {
            var up = Try(runs, 1);
            if (up?.Objective <= Reached.Objective + (Slight * Math.Abs(Reached.Objective)))
            {
                Keep(runs, 1, up);
                count *= 2;
            }
            else if (count > 1)
            {
                count = 1;
            }
            else if (Try(runs, 0) is { } down && !(up?.Objective <= down.Objective))
            {
                Keep(runs, 0, down);
            }
            else if (up is not null)
            {
                Keep(runs, 1, up);
            }
            else
            {
                return null;
            }
        }

        return Reached;
    }

    /// <summary>A run is the periods on end in which a unit is on by the same fraction.</summary>
    private IEnumerable<Variable[]> FractionalRuns() =>
        from unit in program.Units
        let shares = Reached[unit.On]
        from t in Enumerable.Range(0, shares.Length)
        where shares[t] is > Integral and < 1 - Integral && (t == 0 || Math.Abs(shares[t] - shares[t - 1]) >= Integral)
        orderby unit.Unit.MaxMw descending, shares[t] descending
        select unit.On[t..].TakeWhile(next => Math.Abs(Reached[next] - shares[t]) < Integral).ToArray();

    private LpSolution? Try(Variable[] runs, double value) =>
        program.Model.TrySolveAt(
            [.. _fixed.Select(one => one.On), .. runs],
            [.. _fixed.Select(one => one.Value), .. runs.Select(_ => value)],
            cancellation
        );

    private void Keep(Variable[] runs, double value, LpSolution solution)
    {
        _fixed.AddRange(runs.Select(on => (on, value)));
        Reached = solution;
    }
}
