using System.ComponentModel;

namespace DerMarket.Contracts;

[Description(
    "The day has cleared. This is the receiver's own set and award, resent until it answers with award-acknowledged."
)]
public sealed record AwardPublished(
    DayTerms Day,
    double[] BaselineMw,
    [property: Description("Awarded capacity to consume less.")] double[] UpMw,
    [property: Description("Awarded capacity to consume more.")] double[] DownMw,
    ScenarioCall[] Calls,
    PublishedSet Set,
    AwardStatement Statement
) : IMessage
{
    [Description("From 2, for a corrected day. The award then replaces that of the earlier revision.")]
    public int? Revision { get; init; }

    [Description(
        "Awarded capacity to consume less, beyond upMw, when a unit is lost or load would be shed. Its calls come "
            + "like any other. Absent in a market that buys none."
    )]
    public double[]? ContingencyMw { get; init; }
}

[Description("What the VPP is paid for the day, by the market's pricing rule.")]
public sealed record AwardStatement(
    [property: Description("For the awarded capacity of all products, whatever happens.")] double CapacityPayment,
    [property: Description("For the calls, weighted by their probabilities.")] double ExpectedDeploymentPayment
);

[Description("What the fleet is to draw if this scenario comes true.")]
public sealed record ScenarioCall(string Scenario, double Probability, double[] PowerMw);

[Description(
    "The convex hull of a virtual battery and the vertices. The four bounds already "
        + "include scale and translation. Energy is consumption summed from the start of the day."
)]
public sealed record PublishedSet(
    double Scale,
    double[] TranslationMw,
    double[] MinPowerMw,
    double[] MaxPowerMw,
    double[] MinEnergyMwh,
    double[] MaxEnergyMwh,
    double[][] Vertices
)
{
    [Description(
        "Given for a firm award. Its calls then lie in this placement of the agent's stores, and need "
            + "not lie in the battery."
    )]
    public StorePlacement? StorePlacement { get; init; }
}

[Description("The agent has stored its award.")]
public sealed record AwardAcknowledged(
    string VppId,
    DateOnly DeliveryDate,
    string ClearingId,
    [property: Description("The most by which its setpoints miss a call; 0 if they deliver all.")]
        double ShortfallMw = 0
) : IDayMessage;
