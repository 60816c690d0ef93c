using DerMarket.Contracts;

namespace DerMarket.Operator.Settlement;

/// <summary>Sums of money, in whole cents.</summary>
/// <param name="Penalty">With the damages.</param>
internal sealed record Amounts(decimal Capacity, decimal Deployment, decimal Penalty, decimal Adjustment)
{
    public decimal Payment => Capacity + Deployment - Penalty + Adjustment;

    public static Amounts Of(StatementIssued statement) => Of(statement.Rows, statement.Adjustments ?? []);

    public static Amounts Of(StatementRow[] rows, IEnumerable<Adjustment> adjustments) =>
        new(
            rows.Sum(row => row.CapacityPayment),
            rows.Sum(row => row.DeploymentPayment),
            rows.Sum(row => row.Penalty),
            adjustments.Sum(one => one.Amount)
        );

    public static Amounts Sum(IEnumerable<Amounts> all) =>
        all.Aggregate(new Amounts(0, 0, 0, 0), (sum, one) =>
            new(
                sum.Capacity + one.Capacity,
                sum.Deployment + one.Deployment,
                sum.Penalty + one.Penalty,
                sum.Adjustment + one.Adjustment
            )
        );
}
