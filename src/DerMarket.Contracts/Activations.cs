using System.ComponentModel;
using System.Text.Json.Serialization;

namespace DerMarket.Contracts;

[Description("Delivery begins, or a period of a live day does. Answer with range-reported for that period.")]
public sealed record ReportRange(DateOnly DeliveryDate, string ClearingId) : IMessage
{
    [Description("Counted from 1. Default: 1. Only an agent that takes live calls is asked for a later one.")]
    public int? Period { get; init; }

    [Description("On a live day: the mean call of each earlier period, for an agent that has lost its own record.")]
    public double[]? EarlierMw { get; init; }

    [Description("The operator has no range of this VPP yet, so the answer should bring its opening, if it has one.")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool WantsOpening { get; init; }
}

[Description(
    "The power to draw in one period. A repeat never has another power. Answer with range-reported for the next "
        + "period. A VPP that did not report its range in time is not called, and gets its baseline."
)]
public sealed record ActivateReserve(
    DateOnly DeliveryDate,
    string ClearingId,
    [property: Description("Counted from 1.")] int Period,
    double PowerMw,
    [property: Description("The power of each earlier period, for an agent that has missed one.")] double[] EarlierMw
) : IMessage
{
    [Description("The operator has no range of this VPP yet, so the answer should bring its opening, if it has one.")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool WantsOpening { get; init; }
}

[Description(
    "The least and most that the fleet can draw in a period, after the calls before it. Send it again if it "
        + "changes before the period is called."
)]
public sealed record RangeReported(
    string VppId,
    DateOnly DeliveryDate,
    string ClearingId,
    [property: Description("Counted from 1. After the day's last call it is one past the last, with a range of 0.")]
        int Period,
    double LeastMw,
    double MostMw
) : IDayMessage
{
    [Description("It counts only with the VPP's first range of the day. Default: the published stores.")]
    public OpeningStores? Opening { get; init; }

    [Description("On a live day: it replaces the range of the period under way, from the next dispatch on.")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsRevision { get; init; }
}
