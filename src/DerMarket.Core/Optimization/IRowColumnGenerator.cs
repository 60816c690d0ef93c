namespace DerMarket.Core.Optimization;

/// <summary>
/// Row or column generation: a family of constraints or variables, too many to write out, of which few matter.
/// </summary>
internal interface IRowColumnGenerator
{
    /// <summary>Adds the constraints that the solution breaks, or the variables that would improve it.</summary>
    /// <returns>How many were added.</returns>
    int Generate(LpSolution solution);
}
