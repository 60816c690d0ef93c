namespace DerMarket.Core.Sets;

/// <summary>
/// The shape that a VPP scales and translates: B = { u : |u_t| ≤ width_t, |Σ_(τ≤t) u_τ·Δt| ≤ hours/2 }.
/// </summary>
internal sealed record BaseSet(double[] Widths, double Hours, double PeriodHours)
{
    public int Periods => Widths.Length;

    /// <summary>The bound on |Σ u_τ|, which is the energy bound counted in periods.</summary>
    public double HalfPeriods => Hours / (2 * PeriodHours);
}
