namespace DerMarket.Core.Optimization;

/// <summary>A branch-and-bound search over some of a model's variables.</summary>
/// <param name="Gap">The search stops once its best solution is proven to be within this share of the optimum.</param>
/// <param name="Start">A value for each integer variable, to try first.</param>
internal sealed record MipSearch(Variable[] Integers, double Gap, double[]? Start = null)
{
    /// <summary>
    /// Whether it only tries to raise the bound up to the start, in a few nodes and without heuristics.
    /// </summary>
    public bool SeeksProofOnly { get; init; }
}

/// <param name="Values">The values of the integer variables, rounded.</param>
/// <param name="Bound">A lower bound on the cost of any solution.</param>
internal sealed record MipOutcome(double[] Values, double Bound);
