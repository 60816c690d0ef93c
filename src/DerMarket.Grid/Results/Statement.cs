using DerMarket.Core;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Results;

/// <summary>
/// What a provider has won over the day, and is paid for it. A price that changes is a weighted mean.
/// </summary>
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
    /// <summary>The part of the capacity payment that is for contingency reserve, if the market buys any.</summary>
    public ContingencyPayment? Contingency { get; init; }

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

    /// <summary>The price at which these amounts, by period, earn what they do at each period's own.</summary>
    public static UpDown MeanPrice(IReadOnlyList<UpDown> prices, double[] up, double[] down) =>
        new(Mean([.. prices.Select(price => price.Up)], up), Mean([.. prices.Select(price => price.Down)], down));

    /// <summary>The same statement with contingency reserve, in place of any that it has.</summary>
    /// <param name="prices">By period, like the awards.</param>
    public Statement WithContingency(double[] prices, double[] awardsMw, double periodHours)
    {
        var (mwh, price) = (periodHours * awardsMw.Sum(), Mean(prices, awardsMw));
        return this with
        {
            CapacityPayment = CapacityMwh.Dot(CapacityPrice) + (mwh * price),
            Contingency = new ContingencyPayment(mwh, price, mwh * price),
        };
    }

    private static double Mean(double[] prices, double[] amounts) =>
        prices.Min() == prices.Max() ? prices[0]
        : amounts.Sum() > 0 ? prices.Dot(amounts) / amounts.Sum()
        : prices.Average();
}

/// <param name="CapacityMwh">Awarded MW times hours.</param>
internal sealed record ContingencyPayment(double CapacityMwh, double Price, double Payment);
