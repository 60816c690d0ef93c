namespace DerMarket.Core.Optimization;

/// <summary>A model has no optimal solution, or no solver could find it.</summary>
internal abstract class SolverException(string message) : Exception(message);

/// <summary>No point meets all constraints.</summary>
internal sealed class InfeasibleException(string? diagnosis = null)
    : SolverException("No solution meets all constraints.")
{
    /// <summary>Which constraints are at fault, if that is known.</summary>
    public string? Diagnosis => diagnosis;
}

/// <summary>The solver gave up. Another solver may still solve the model.</summary>
internal sealed class NumericalFailureException(string message) : SolverException(message);

/// <summary>The model's <see cref="TimeLimit"/> has struck.</summary>
internal sealed class OutOfTimeException() : SolverException("The solver ran out of time.");
