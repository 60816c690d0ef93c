namespace DerMarket.Fleets.Devices;

/// <summary>
/// A DER's limits after constraint tightening:
/// <code>
/// min + scale·factor ≤ value ≤ max − scale·factor
/// </code>
/// </summary>
internal abstract class DerTightenedLimits(TighteningFactors factors)
{
    public TighteningFactors Factors => factors;

    /// <summary>The largest scale at which some profile meets the tightened limits.</summary>
    public abstract double LargestScale { get; }

    public static DerTightenedLimits Of(DerFlexibility flexibility, TighteningFactors factors) =>
        flexibility.IsIdeal
            ? new LosslessDerTightenedLimits(flexibility, factors)
            : new LossyDerTightenedLimits(flexibility, factors);

    /// <summary>
    /// Moves a profile a little, until it meets the tightened limits.
    /// Every profile that leaves a fleet passes here, so no solver tolerance can make it undeliverable.
    /// </summary>
    public abstract void Repair(Span<double> deviationMw, double scale = 0);
}
