namespace DerMarket.Grid.Results;

/// <param name="Reserve">Total minus fuel, and the sum of the breakdown.</param>
/// <param name="LowerBound">Refined only: no method, not even the centralized one, has a lower total.</param>
/// <param name="Gap">Total minus the lower bound, over the reserve cost at that bound.</param>
/// <param name="LowerBoundExcludes">
/// The VPPs that the bound holds to what they offered, because they gave no envelope.
/// </param>
internal sealed record Cost(
    double Total,
    double Fuel,
    double Reserve,
    CostBreakdown Breakdown,
    double? LowerBound = null,
    double? Gap = null,
    string[]? LowerBoundExcludes = null
)
{
    /// <summary>The part of the fuel that starts units. Null if commitment is given.</summary>
    public double? Startup { get; init; }

    /// <summary>Firm only: the total with every VPP at its baseline, on the same commitment and sample days.</summary>
    public double? TotalWithoutVpps { get; init; }

    /// <summary>
    /// What the VPPs can expect to be paid. Null where that is what the breakdown counts, at their bids.
    /// </summary>
    public double? VppPayment { get; init; }

    /// <summary>
    /// What other costs are measured against. Refunds can take the reserve cost itself to zero and below.
    /// </summary>
    internal double GrossReserve =>
        Reserve - Math.Min(0, Breakdown.ThermalDeployment) - Math.Min(0, Breakdown.VppDeployment);
}

/// <summary>
/// The rows of the paper's Table IV. All but capacity is an expectation. Curtailment and shedding count once, where
/// they happen. Only the plans of the paper's methods also charge those of the day-ahead schedule.
/// </summary>
internal sealed record CostBreakdown(
    double ThermalCapacity,
    double VppCapacity,
    double ThermalDeployment,
    double VppDeployment,
    double Curtailment,
    double Shedding
)
{
    /// <summary>The cost of imbalance. Only operated days have it, and only where there is any.</summary>
    public double? Imbalance { get; init; }

    /// <summary>What units are paid beyond their deployment price, for room that was not awarded.</summary>
    public double? SpareRoom { get; init; }

    /// <summary>The starts and the fuel by which the units' running differs from their commitment.</summary>
    public double? QuickStarts { get; init; }

    internal double Capacity => ThermalCapacity + VppCapacity;

    internal double Deployment =>
        ThermalDeployment
        + VppDeployment
        + Curtailment
        + Shedding
        + (Imbalance ?? 0)
        + (SpareRoom ?? 0)
        + (QuickStarts ?? 0);
}
