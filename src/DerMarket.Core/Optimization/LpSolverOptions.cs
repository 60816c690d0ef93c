namespace DerMarket.Core.Optimization;

internal enum LpAlgorithm
{
    Simplex,

    /// <summary>Interior point to find a first basis, which suits a large model, and simplex from then on.</summary>
    InteriorPointFirst,

    /// <summary>Interior point every time, for a model with so many ties that even a warm simplex stalls.</summary>
    InteriorPoint,
}

internal sealed record LpSolverOptions
{
    /// <summary>The method that solves the model. Default: <see cref="LpAlgorithm.Simplex"/>.</summary>
    public LpAlgorithm Algorithm { get; init; } = LpAlgorithm.Simplex;

    /// <summary>
    /// Whether a deferred column enters only once its reduced cost is negative. The optimum is the same. Default: no.
    /// </summary>
    public bool DefersColumns { get; init; }

    /// <summary>By how much a solution may break a constraint. Default: 1e-7. At least 1e-10.</summary>
    public double FeasibilityTolerance { get; init; } = 1e-7;

    /// <summary>Default: none.</summary>
    public TimeLimit? TimeLimit { get; init; }
}
