using System.ComponentModel;
using System.Text.Json.Serialization;

namespace DerMarket.Contracts;

[Description(
    "Asks for a set of profiles that the fleet can surely deliver. The first such request freezes the fleet "
        + "for the day. Answer with set-offered, or else request-declined, within the market's round deadline."
)]
public sealed record OfferSet(
    DayTerms Day,
    int Round,
    SetRules Rules,
    [property: Description(
        "baseline: scale 0 at the baseline. largest: the largest scale, at any translation. "
            + "nearest: the set nearest the target, which is then given."
    )]
        SetGoal Goal,
    SetTarget? Target = null,
    [property: Description(
        "The market refines its sets. An agent that can answer refine-set says so by giving its envelope."
    )]
        bool WantsEnvelope = false
) : IMessage
{
    [Description("The market sizes or rehearses its awards period by period. An agent that has stores gives them.")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool WantsStores { get; init; }

    [Description(
        "Awards will rest on the stores alone. An agent that gives stores may save time on its largest set, "
            + "which must still be deliverable."
    )]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool AwardsRestOnStores { get; init; }

    [Description("Sent only to an agent that gave stores. Answer with the storePlacement nearest to it.")]
    public SetTarget? StoreTarget { get; init; }
}

public enum SetGoal
{
    Baseline,
    Largest,
    Nearest,
}

[Description(
    "How the market asks this VPP to draw and certify its set. An agent with a method of its own may ignore them."
)]
public sealed record SetRules(
    [property: Description("fleet: widths follow the fleet's power range. flat: all widths are 1.")] SetShape Shape,
    SetCertificate Certificate,
    [property: Description("The most DERs in one group of the full certificate.")] int GroupSize,
    [property: Description("The set's energy capacity over its scale. Without it, the agent chooses.")]
        double? Hours = null
);

public enum SetShape
{
    Fleet,
    Flat,
}

public enum SetCertificate
{
    Shares,
    Full,
}

[Description(
    "Minimize |translationMw - this translationMw|^2 + scaleWeight * (scale - this scale)^2. "
        + "This scale may be negative; scaleWeight is above 0."
)]
public sealed record SetTarget(double[] TranslationMw, double Scale, double ScaleWeight);

[Description(
    "The fleet can deliver every profile translationMw + scale * u with |u[t]| <= widths[t] and |u[1] + ... "
        + "+ u[t]| * period hours <= hours / 2, "
        + "and every mixture of such profiles from this day's offers and the baseline."
)]
public sealed record SetOffered(
    string VppId,
    DateOnly DeliveryDate,
    string ClearingId,
    int Round,
    FleetOutline Fleet,
    double[] TranslationMw,
    [property: Description("In MW, from 0.")] double Scale,
    EnergyEnvelope? Envelope = null
) : IAnswer
{
    [Description(
        "At most 64. Those of the first offer count. With them, the fleet can deliver its baseline plus their sum."
    )]
    public StoreDescription[]? Stores { get; init; }

    [Description("The answer to a storeTarget.")]
    public StorePlacement? StorePlacement { get; init; }
}

[Description("The aggregates that stay the same in all offers of a clearing.")]
public sealed record FleetOutline(
    double[] BaselineMw,
    [property: Description("From 0 to 1.")] double[] Widths,
    double Hours,
    [property: Description(
        "The fleet's largest span between least and most power. It sets the negotiation's step size."
    )]
        double RangeMw
);

[Description("The agent cannot answer this round's request, so the round need not wait for it.")]
public sealed record RequestDeclined(string VppId, DateOnly DeliveryDate, string ClearingId, int Round, string Reason)
    : IAnswer;
