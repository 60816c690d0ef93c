using System.ComponentModel;

namespace DerMarket.Contracts;

[Description("What the receiver is paid for a delivered day, resent until it answers with statement-acknowledged.")]
public sealed record StatementIssued(
    string VppId,
    DateOnly DeliveryDate,
    string ClearingId,
    [property: Description("From 1. It replaces the day's statements with lower numbers.")] int Number,
    [property: Description("True while it waits for a meter reading.")] bool IsProvisional,
    StatementRow[] Rows,
    [property: Description("The sum of the rows' payments and the adjustments.")] decimal Total
) : IVppMessage
{
    [Description("Like all that follows, it is absent from a statement that an earlier release issued.")]
    public DateTimeOffset? IssuedAt { get; init; }

    [Description("Absent if the market names none.")]
    public string? Currency { get; init; }

    [Description("Why it was issued again. Absent from the first.")]
    public string? Reason { get; init; }

    public StatementTerms? Terms { get; init; }

    [Description("All that the operator has entered by hand for this day. Absent if there are none.")]
    public Adjustment[]? Adjustments { get; init; }
}

[Description("What holds for all of a statement's rows.")]
public sealed record StatementTerms(
    [property: Description("penalty or damages: those under which the day was cleared.")] string Rules,
    int PeriodMinutes,
    [property: Description("Per MWh of a miss beyond the tolerance.")] double PenaltyPrice,
    [property: Description("The share of its capacity payment that the day's meter readings bear out.")]
        double Performance
);

[Description("An amount by hand. A positive one is paid to the VPP.")]
public sealed record Adjustment(string Id, DateTimeOffset At, decimal Amount, string Reason);

[Description("One period. Money is in whole cents, and payment = capacityPayment + deploymentPayment - penalty.")]
public sealed record StatementRow(
    int Period,
    double CalledMw,
    [property: Description(
        "Without a reading it is calledMw while the statement is provisional, and then the baseline."
    )]
        double MeteredMw,
    bool HasReading,
    [property: Description("What would have been called, but for silence or a range below the published one.")]
        double WithheldMw,
    decimal CapacityPayment,
    decimal DeploymentPayment,
    decimal Penalty,
    decimal Payment
)
{
    [Description("Absent from a statement that an earlier release issued.")]
    public RowBasis? Basis { get; init; }
}

[Description("What a row's amounts follow from. A price is per MWh, or per MW and hour.")]
public sealed record RowBasis(
    [property: Description("In the market's time zone.")] DateTimeOffset StartsAt,
    double BaselineMw,
    StatementAward[] Awards,
    [property: Description("The bid in the direction of the call.")] double DeploymentPrice,
    [property: Description("The first part of the call, which the VPP's range has forced. It earns no bid.")]
        double ForcedMw,
    [property: Description("The part of forcedMw that its published set would have forced too.")] double OwedForcedMw,
    [property: Description("What owedForcedMw earns. The rest of forcedMw gets it only if it is negative.")]
        double ForcedPrice,
    double ToleranceMw,
    [property: Description("False if the call came too late, or the agent takes no activations.")] bool CanBeFined,
    [property: Description("What its smaller range has cost. It is part of the penalty.")] decimal Damages
)
{
    [Description("What its set let it draw. Absent if an earlier release called the period.")]
    public StatementRange? Owed { get; init; }

    [Description("What it said it could draw. Absent if it was silent.")]
    public StatementRange? Reported { get; init; }
}

[Description("Capacity that was awarded. A product comes twice if a re-plan has added to it.")]
public sealed record StatementAward(
    [property: Description("up, down or contingency.")] string Product,
    double Mw,
    double Price,
    [property: Description("The part that was not there, and is not paid.")] double MissingMw
);

[Description("The least and the most consumption.")]
public sealed record StatementRange(double LeastMw, double MostMw);

[Description("The agent has stored the statement with this number.")]
public sealed record StatementAcknowledged(string VppId, DateOnly DeliveryDate, string ClearingId, int Number)
    : IDayMessage;
