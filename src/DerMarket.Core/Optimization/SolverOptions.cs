namespace DerMarket.Core.Optimization;

internal enum Algorithm
{
    Simplex,

    /// <summary>Interior point to find a first basis, which suits a large model, and simplex from then on.</summary>
    InteriorPointFirst,

    /// <summary>Interior point every time, for a model with so many ties that even a warm simplex stalls.</summary>
    InteriorPoint,
}

internal sealed record SolverOptions
{
    /// <summary>Default: <see cref="Algorithm.Simplex"/>.</summary>
    public Algorithm Algorithm { get; init; } = Algorithm.Simplex;

    /// <summary>Whether the engine is given an option only once the prices show that it would help. The optimum is the same. Default: no.</summary>
    public bool DefersOptions { get; init; }

    /// <summary>By how much a solution may break a constraint. Default: 1e-7. At least 1e-10.</summary>
    public double FeasibilityTolerance { get; init; } = 1e-7;
}
