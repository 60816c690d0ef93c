using System.ComponentModel;
using System.Text.Json.Serialization;

namespace DerMarket.Contracts;

[Description(
    "A group of DERs with one state: its fill z, from 0 to 1, which is 0.5 before the day. In period t "
        + "it draws offsetMw[t] + gainMw[t] * z[t] - carryMw[t] * z[t-1] beyond the baseline, for any z[t] "
        + "within its limits. A call is split by moving every store as near as its limits allow to one common "
        + "fill."
)]
public sealed record StoreDescription(
    double[] OffsetMw,
    [property: Description("From 0.")] double[] GainMw,
    [property: Description("From 0.")] double[] CarryMw,
    [property: Description(
        "For each period, the least z[t] after z[t-1] = 0, 0.5 and 1, and straight between. None of the "
            + "three is above its z[t-1]. A limit below 0 counts as 0."
    )]
        double[][] MinFill,
    [property: Description(
        "The greatest z[t], likewise. None of the three is below its z[t-1]. A limit above 1 counts as 1."
    )]
        double[][] MaxFill
)
{
    [Description("With losses, it draws lossMw[t] * max(0, z[t-1] - z[t]) more. From 0 to gainMw[t].")]
    public double[]? LossMw { get; init; }

    [Description("Its DERs bring their levels from the day before, so the operator plans for any fill before the day.")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsCarriedOver { get; init; }
}

[Description(
    "A firm award's stores and their placement, built anew from the levels at which the DERs really start the day. "
        + "The VPP owes their range in place of the published one, if they have at least half of its room."
)]
public sealed record OpeningStores(StoreDescription[] Stores, StorePlacement Placement);

[Description(
    "The fleet can deliver translationMw + scale * (the sum of its stores), one period at a time, and "
        + "likewise for every mixture of the day's placements. The baseline at the scales 0 and 1 are two of "
        + "those."
)]
public sealed record StorePlacement(double[] TranslationMw, [property: Description("From 0 to 1.")] double Scale);
