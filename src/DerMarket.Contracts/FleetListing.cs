using System.ComponentModel;

namespace DerMarket.Contracts;

[Description("Asks an agent for the DERs that it holds for a day. The answer is fleet-listed, or a receipt.")]
public sealed record ListFleet(string Id, string VppId, DateOnly DeliveryDate) : IVppMessage;

[Description("The DERs that count on a day.")]
public sealed record FleetListed(string Id, FleetState State, ListedDer[] Ders) : IMessage
{
    [Description("Absent unless a running agent with OCPP or MQTT has answered.")]
    public ListedDevice[]? Devices { get; init; }
}

public sealed record ListedDer(
    DerDescription Der,
    [property: Description("Given for a DER that offers no reserve.")] string? WhyNoReserve = null
);

public enum FleetState
{
    /// <summary>No forecast has opened the day, so it is not yet known which DERs offer reserve.</summary>
    Unopened,

    Open,

    /// <summary>The gate has closed, and changes no longer count for the day.</summary>
    Frozen,
}
