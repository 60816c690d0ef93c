using DerMarket.Contracts;

namespace DerMarket.Agent.Devices;

/// <summary>A car's stay at a charger, as the agent keeps it. Its JSON is part of the stored format.</summary>
/// <param name="TagHash">Of the driver's tag.</param>
/// <param name="Announced">What its charger said when it began. A repeat says the same.</param>
internal sealed record Transaction(
    int Id,
    string ChargerId,
    int Connector,
    string TagHash,
    string Announced,
    DateTimeOffset Start,
    SessionMeter Meter
)
{
    /// <summary>The driver's, or an estimate. Without one the car is charged at once.</summary>
    public ChargingNeed? Need { get; init; }

    /// <summary>The most that the car has been seen to draw. It may be far less than its charger can give.</summary>
    public double? ProvenKw { get; init; }

    public DateTimeOffset? End { get; init; }

    /// <summary>The driver's latest request, if any.</summary>
    public RequestStamp? Request { get; init; }
}

internal sealed record RequestStamp(string Id, DateTimeOffset IssuedAt);
