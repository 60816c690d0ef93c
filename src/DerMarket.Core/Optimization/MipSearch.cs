namespace DerMarket.Core.Optimization;

/// <summary>A branch-and-bound search over some of a model's variables.</summary>
/// <param name="Gap">It stops once its best solution is proven to be within this share of the optimum.</param>
/// <param name="Seconds">It stops then too, or else at its first solution after that.</param>
/// <param name="Start">A value for each integer variable, to try first.</param>
internal sealed record MipSearch(Variable[] Integers, double Gap, double Seconds, double[]? Start = null);

/// <param name="Values">Of the integer variables, rounded.</param>
/// <param name="Bound">No solution costs less.</param>
internal sealed record MipOutcome(double[] Values, double Bound, double Seconds);
