namespace DerMarket.Core.Sets;

/// <summary>
/// The least and most energy that a fleet can draw in every interval of periods. Element [first][k] is for the periods
/// from first to first + k. No deliverable profile lies outside it.
/// </summary>
internal sealed record IntervalEnergyBounds(double[][] LeastMwh, double[][] MostMwh)
{
    /// <summary>The most by which a profile's energy lies outside, in any interval.</summary>
    public double ExcessMwh(double[] profileMw, double periodHours)
    {
        var excess = 0.0;
        for (var first = 0; first < profileMw.Length; first++)
        {
            var mwh = 0.0;
            for (var k = 0; first + k < profileMw.Length; k++)
            {
                mwh += periodHours * profileMw[first + k];
                excess = Math.Max(excess, Math.Max(LeastMwh[first][k] - mwh, mwh - MostMwh[first][k]));
            }
        }

        return excess;
    }
}

/// <summary>Every deliverable profile has normal · profile ≤ bound.</summary>
internal sealed record CuttingPlane(double[] Normal, double Bound);
