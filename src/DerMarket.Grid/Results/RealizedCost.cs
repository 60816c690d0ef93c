namespace DerMarket.Grid.Results;

/// <summary>What awards cost when they are operated period by period, as means over the days.</summary>
/// <param name="Reserve">Total minus fuel, and the sum of the breakdown.</param>
/// <param name="ShareOutsideAwards">Of all deployed energy, what a range forced beyond an award.</param>
/// <param name="ReserveP95">The reserve cost that one day in twenty exceeds.</param>
internal sealed record RealizedCost(
    int Days,
    double Total,
    double Reserve,
    double SheddingMwh,
    double ShareOfDaysShedding,
    double CurtailmentMwh,
    double ImbalanceMwh,
    double DerDeploymentMwh,
    double ShareOutsideAwards,
    double ReserveP95,
    CostBreakdown Breakdown
)
{
    /// <summary>
    /// Sampling alone explains a few per cent. The alert DerMarketRehearsalAbovePlan has the same share.
    /// </summary>
    private const double FarAbove = 0.25;

    /// <summary>The reserve cost of the cheapest day, of those at 5%, 10% and so on, and of the dearest.</summary>
    public double[]? ReserveQuantiles { get; init; }

    /// <summary>How far the last resorts were used. Null in a market without them.</summary>
    public LastResortUse? LastResorts { get; init; }

    /// <summary>What was measured less what was dispatched, both ways. Only a live replay has it.</summary>
    public double? RegulationMwh { get; init; }

    public bool IsFarAbove(Cost planned) =>
        Reserve > planned.Reserve + (FarAbove * planned.GrossReserve) + (1e-9 * Math.Abs(planned.Total));
}

/// <param name="QuickStarts">The starts that the commitment had not planned.</param>
/// <param name="QuickStartMwh">What units gave while their commitment had them off.</param>
internal sealed record LastResortUse(double SpareRoomMwh, double QuickStarts, double QuickStartMwh);
