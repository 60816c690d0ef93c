using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Results;

/// <summary>What a provider has won over the day, and is paid for it at its own prices.</summary>
/// <param name="CapacityMwh">Awarded MW times hours.</param>
internal sealed record Statement(
    UpDown CapacityMwh,
    UpDown CapacityPrice,
    double CapacityPayment,
    UpDown ExpectedDeploymentMwh,
    UpDown DeploymentPrice,
    double ExpectedDeploymentPayment
)
{
    public double ExpectedPayment => CapacityPayment + ExpectedDeploymentPayment;

    public static Statement PayAsBid(
        UpDown capacityMwh,
        UpDown capacityPrice,
        UpDown expectedMwh,
        UpDown deploymentPrice
    ) =>
        new(
            capacityMwh,
            capacityPrice,
            capacityMwh.Dot(capacityPrice),
            expectedMwh,
            deploymentPrice,
            expectedMwh.Dot(deploymentPrice)
        );
}
