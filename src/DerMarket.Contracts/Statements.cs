using System.ComponentModel;

namespace DerMarket.Contracts;

[Description("What the receiver is paid for a delivered day, resent until it answers with statement-acknowledged.")]
public sealed record StatementIssued(
    string VppId,
    DateOnly DeliveryDate,
    string ClearingId,
    [property: Description("From 1. It replaces the day's statements with lower numbers.")] int Number,
    [property: Description("True while any period has no meter reading.")] bool IsProvisional,
    StatementRow[] Rows,
    [property: Description("The sum of the rows' payments.")] decimal Total
) : IVppMessage;

[Description("One period. Money is in whole cents, and payment = capacityPayment + deploymentPayment - penalty.")]
public sealed record StatementRow(
    int Period,
    double CalledMw,
    [property: Description("Equals calledMw if there is no reading.")] double MeteredMw,
    bool HasReading,
    [property: Description("What would have been called, but for silence or a range below the published one.")]
        double WithheldMw,
    decimal CapacityPayment,
    decimal DeploymentPayment,
    decimal Penalty,
    decimal Payment
);

[Description("The agent has stored the statement with this number.")]
public sealed record StatementAcknowledged(string VppId, DateOnly DeliveryDate, string ClearingId, int Number)
    : IDayMessage;
