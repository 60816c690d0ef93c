using System.ComponentModel;

namespace DerMarket.Contracts;

[Description(
    "The power to draw on a live day. It takes the place of the call before it, and a repeat never has other values. "
        + "Answer with call-acknowledged. In a period without a call, draw the power in your range that is nearest to "
        + "the baseline."
)]
public sealed record CallIssued(
    DateOnly DeliveryDate,
    string ClearingId,
    [property: Description("Counts the day's dispatches from 1. Of two calls with the same from, the higher counts.")]
        int Number,
    [property: Description("Counted from 1.")] int Period,
    DateTimeOffset From,
    [property: Description("The period's end. The call holds until then, unless a later one comes.")]
        DateTimeOffset Until,
    double PowerMw
) : IMessage;

[Description("The agent has taken the call with this number.")]
public sealed record CallAcknowledged(string VppId, DateOnly DeliveryDate, string ClearingId, int Number) : IDayMessage;
