namespace DerMarket.Core.Sets;

/// <summary>
/// The least and most energy that a fleet can draw in every interval of periods. Element [first][k] is for the periods
/// from first to first + k. No deliverable profile lies outside it.
/// </summary>
internal sealed record IntervalEnergyBounds(double[][] LeastMwh, double[][] MostMwh);

/// <summary>Every deliverable profile has normal · profile ≤ bound.</summary>
internal sealed record CuttingPlane(double[] Normal, double Bound);
