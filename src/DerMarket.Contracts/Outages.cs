using System.ComponentModel;
using System.Text.Json.Serialization;

namespace DerMarket.Contracts;

[Description(
    "All outages and deratings of one day. They replace the earlier list, until the gate closes or, on a live "
        + "day, until the day ends."
)]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
[Submission(RouteKind.Forecasts, "/api/outages")]
public sealed record OutagesPublished(
    string Id,
    DateTimeOffset IssuedAt,
    DateOnly DeliveryDate,
    OutageDescription[] Outages
) : ISubmission
{
    [Description("How many periods the day's forecast will have, while none has come. Default: the local day's.")]
    public int? Periods { get; init; }
}

[Description("A row of outages.csv. Rows and periods count from 1.")]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record OutageDescription(
    NetworkElement Type,
    [property: Description("In mpc.gen or mpc.branch.")] int Row,
    int FirstPeriod,
    int LastPeriod,
    [property: Description("0 takes it out.")] double LimitMw
);

public enum NetworkElement
{
    Unit,
    Line,
}
