using System.ComponentModel;
using System.Text.Json.Serialization;

namespace DerMarket.Contracts;

[Description("A delivery day as an agent needs to know it.")]
public sealed record DayTerms(
    DateOnly DeliveryDate,
    [property: Description("Names the forecast in force. Every answer repeats it.")] string ClearingId,
    [property: Description("From 1 to 300.")] int Periods,
    int PeriodMinutes,
    [property: Description("The outdoor temperature per period, if it is forecast.")] double[]? TemperatureC = null,
    [property: Description("The market's, as an IANA name. The first period starts at its midnight.")]
        string TimeZone = "UTC"
)
{
    [Description("The time between two dispatches, if the day is live. It divides the period.")]
    public int? DispatchMinutes { get; init; }
}

[Description("A forecast has opened a day, or replaced the one before. Answer with baseline-announced.")]
public sealed record DayOpened(DayTerms Day, DateTimeOffset GateClosesAt) : IMessage;

[Description(
    "What the fleet draws if no reserve is called. "
        + "Send it again when it changes before gate closure. It is used only if no set is offered."
)]
public sealed record BaselineAnnounced(string VppId, DateOnly DeliveryDate, string ClearingId, double[] BaselineMw)
    : IDayMessage;

[Description("The agent is running and takes part. Send it at start and then every minute.")]
public sealed record AgentAnnounced(string VppId, DateTimeOffset At) : IVppMessage
{
    [Description("No DER is registered with it.")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsFleetEmpty { get; init; }

    [Description("Asks for its awards from yesterday on again, in case it has lost them. Set it at start.")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool WantsAwards { get; init; }

    [Description("It answers report-range, activate-reserve and statement-issued. Without this it gets none of them.")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool TakesActivations { get; init; }

    [Description(
        "On a live day it also answers call-issued, and report-range for every period. Without this it gets "
            + "one activate-reserve a period."
    )]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool TakesLiveCalls { get; init; }

    [Description("How many DERs it holds for today, if it cares to tell. It is only shown.")]
    public int? DerCount { get; init; }
}

[Description(
    "The VPP takes no part in days whose gate closes from now on, until it announces itself again. "
        + "Do not send it for a restart: a round waits for an agent that is merely silent."
)]
public sealed record AgentLeft(string VppId, DateTimeOffset At) : IVppMessage;
