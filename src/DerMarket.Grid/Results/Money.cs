using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Results;

/// <param name="Reserve">Total minus fuel, and the sum of the breakdown.</param>
/// <param name="LowerBound">Refined only: no method, not even the centralized one, has a lower total.</param>
/// <param name="Gap">Total minus the lower bound, over the reserve cost at that bound.</param>
/// <param name="LowerBoundExcludes">The VPPs that the bound holds to what they offered, because they gave no envelope.</param>
internal sealed record Cost(double Total, double Fuel, double Reserve, CostBreakdown Breakdown, double? LowerBound = null, double? Gap = null, string[]? LowerBoundExcludes = null);

/// <summary>The rows of the paper's Table IV. All but capacity is an expectation; curtailment and shedding include any in the day-ahead schedule.</summary>
internal sealed record CostBreakdown(double ThermalCapacity, double VppCapacity, double ThermalDeployment, double VppDeployment, double Curtailment, double Shedding)
{
    internal double Capacity => ThermalCapacity + VppCapacity;

    internal double Deployment => ThermalDeployment + VppDeployment + Curtailment + Shedding;
}

/// <summary>What a provider has won over the day, and is paid for it at its own prices.</summary>
/// <param name="CapacityMwh">Awarded MW times hours.</param>
internal sealed record Statement(UpDown CapacityMwh, UpDown CapacityPrice, double CapacityPayment, UpDown ExpectedDeploymentMwh, UpDown DeploymentPrice, double ExpectedDeploymentPayment)
{
    public double ExpectedPayment => CapacityPayment + ExpectedDeploymentPayment;
}

/// <param name="PricePerMwh">The cost of one more MWh of load at the bus, in the forecast and every scenario alike.</param>
internal sealed record NodalPrice(int Bus, double[] PricePerMwh);

/// <summary>A line whose limit raises the cost in some period, day-ahead or in a scenario.</summary>
/// <param name="Row">Its row in mpc.branch, from 1.</param>
/// <param name="FlowMw">Day-ahead, from <paramref name="From"/> to <paramref name="To"/>.</param>
/// <param name="ShadowPricePerMwh">What one more MW of limit would save per hour.</param>
internal sealed record BindingLine(int Row, int From, int To, double LimitMw, double[] FlowMw, double[] ShadowPricePerMwh);
