using System.ComponentModel;
using System.Text.Json.Serialization;

namespace DerMarket.Contracts;

[Description(
    "How some DERs of an awarded day really stand. It counts from the next period that is called. The agent covers "
        + "for them with its other DERs, or else reports a smaller range."
)]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
[Submission(RouteKind.Registrations, "/api/der-states")]
public sealed record DerStatesReported(
    string Id,
    DateTimeOffset IssuedAt,
    string VppId,
    DateOnly DeliveryDate,
    DerState[] Ders
) : ISubmission, IVppMessage;

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record DerState(
    string DerId,
    [property: Description(
        "In MWh or °C, at the start of that period or, if it comes later, of the DER's window. "
            + "Within a period of a live day it is the level now. For a session it is the MWh taken so far."
    )]
        double? Level = null,
    [property: Description("It draws nothing, until a later report has it without this.")] bool HasDroppedOut = false
)
{
    [Description(
        "It follows no calls and runs as usual, until a later report has it without this. A session charges at once."
    )]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool HasOptedOut { get; init; }
}
