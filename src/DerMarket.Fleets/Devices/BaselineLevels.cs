namespace DerMarket.Fleets.Devices;

/// <summary>Relates a DER's measured level to the one that its baseline gives.</summary>
/// <param name="First">The place in the whole window at which today's part begins.</param>
/// <param name="InitialLevel">The baseline's level there.</param>
internal sealed record BaselineLevels(DerDynamics Dynamics, int First, double InitialLevel)
{
    /// <summary>
    /// θ_i·stored_(i−1) of <see cref="DerFlexibility"/>, for a level that is measured before period i.
    /// </summary>
    public double CarriedInto(int i, double level, double[] baselineMw) =>
        Dynamics.StoredAfter(First + i, level - Dynamics.LevelsBefore(First, InitialLevel, baselineMw)[i]);

    /// <summary>The level after all of today's part.</summary>
    public double AtEnd(double[] profileMw) =>
        profileMw
            .Index()
            .Aggregate(InitialLevel, (level, one) => Dynamics.LevelAfter(First + one.Index, level, one.Item));

    /// <summary>A level after a share of period i at this power, as that share of a whole period's change.</summary>
    public double After(int i, double level, double share, double mw) =>
        double.Lerp(level, Dynamics.LevelAfter(First + i, level, mw), share);
}
