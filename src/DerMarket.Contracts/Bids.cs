using System.ComponentModel;
using System.Text.Json.Serialization;

namespace DerMarket.Contracts;

[Description(
    "A VPP's own prices for one day, until its gate closes. They replace all its earlier ones for that day. "
        + "What is left out stays as in the market's market.json."
)]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
[Submission(RouteKind.Bids, "/api/bids")]
public sealed record BidsPlaced(string Id, DateTimeOffset IssuedAt, string VppId, DateOnly DeliveryDate)
    : ISubmission,
        IVppMessage
{
    [Description("Per MW and hour of capacity to consume less.")]
    public BidSeries? CapacityUp { get; init; }

    [Description("Per MW and hour of capacity to consume more.")]
    public BidSeries? CapacityDown { get; init; }

    [Description("Per MW and hour of contingency reserve. Default: the market's, or else the period's price for up.")]
    public BidSeries? CapacityContingency { get; init; }

    [Description("Per MWh that it is called to consume less.")]
    public BidSeries? DeploymentUp { get; init; }

    [Description("Per MWh that it is called to consume more. A negative price is what it pays for that.")]
    public BidSeries? DeploymentDown { get; init; }

    [Description("How many periods the day's forecast will have, while none has come. Default: the local day's.")]
    public int? Periods { get; init; }
}

[Description("Prices from 0 to the market's price cap. Those for deployment down go as far below 0.")]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record BidSeries(
    double[] Prices,
    [property: Description("The period of each price, counted from 1. Default: every period of the day.")]
        int[]? Periods = null
);
