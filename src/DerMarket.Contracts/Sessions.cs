using System.ComponentModel;
using System.Text.Json.Serialization;

namespace DerMarket.Contracts;

[Description(
    "Charging sessions: past ones, from which the VPP offers, and present ones, which it serves from the next period "
        + "that is called. Send a session again to change it, or with an earlier end when the car leaves. The event "
        + "that was issued last stands. A bad session is left out, and named in the receipt's warning."
)]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
[Submission(RouteKind.Registrations, "/api/sessions")]
public sealed record SessionsReported(string Id, DateTimeOffset IssuedAt, string VppId, ChargingSession[] Sessions)
    : ISubmission,
        IVppMessage;

[Description("A row of sessions.csv. Its id names its setpoints.")]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record ChargingSession(
    string Id,
    DateTimeOffset Start,
    [property: Description("When the car has left, or is expected to.")] DateTimeOffset End,
    [property: Description("What it takes in all.")] double EnergyKwh,
    [property: Description("The most that its charger can give it.")] double PowerKw
)
{
    [Description("It is only kept.")]
    public string? Charger { get; init; }
}
