using System.ComponentModel;
using System.Text.Json.Serialization;

namespace DerMarket.Contracts;

[Description("Chargers that may connect to the VPP's agent by OCPP. Each replaces an earlier one with its id.")]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
[Submission(RouteKind.Registrations, "/api/chargers")]
public sealed record ChargersRegistered(string Id, DateTimeOffset IssuedAt, string VppId, ChargerDescription[] Chargers)
    : ISubmission,
        IVppMessage
{
    [Description("In the same step, removes every other charger.")]
    public bool ReplacesEarlier { get; init; }
}

[Description("A row of chargers.csv.")]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record ChargerDescription(
    [property: Description("The last part of the address to which it connects.")] string Id,
    [property: Description("The most that each of its connectors gives.")] double PowerKw,
    [property: Description("1 to 3.")] int Phases
)
{
    [Description(
        "pbkdf2-sha256$ITERATIONS$SALT$HASH, the last two in base 64. Without one it connects only on loopback."
    )]
    public string? PasswordHash { get; init; }

    [Description("The connection that it shares with other chargers, or with DERs.")]
    public string? Site { get; init; }

    [Description("That connection's limit. Of those that its chargers and DERs give, the tightest holds.")]
    public double? SiteMaxKw { get; init; }
}

[Description("What the driver at a charger wants. It holds until the car leaves, or the driver asks again.")]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
[Submission(RouteKind.Registrations, "/api/charging-requests")]
public sealed record ChargingRequested(string Id, DateTimeOffset IssuedAt, string VppId, string ChargerId)
    : ISubmission,
        IVppMessage
{
    [Description("It is needed only if the charger has several cars.")]
    public int? Connector { get; init; }

    [Description("Without it, the car is charged at once.")]
    public ChargingNeed? Need { get; init; }
}

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record ChargingNeed(
    [property: Description("What the car is to take in its whole session.")] double EnergyKwh,
    [property: Description("When it must have it.")] DateTimeOffset Departure
);

[Description("A charger's connector, or a DER behind MQTT, as the agent now sees it.")]
public sealed record ListedDevice(string Id, DeviceProtocol Protocol, DeviceStatus Status)
{
    [Description("Given for a charger with a car.")]
    public int? Connector { get; init; }

    [Description("As it was last measured.")]
    public double? PowerKw { get; init; }

    [Description("Absent while none holds.")]
    public double? SetpointKw { get; init; }

    [Description("What a car has taken, or what a battery holds.")]
    public double? LevelKwh { get; init; }

    public double? TemperatureC { get; init; }
}

public enum DeviceProtocol
{
    Ocpp,
    Mqtt,
}

public enum DeviceStatus
{
    /// <summary>It is connected, and has no car or no setpoint.</summary>
    Idle,
    Following,

    /// <summary>A car that is left to charge at full power.</summary>
    Unrestricted,

    /// <summary>It does not draw what it is told to.</summary>
    NotFollowing,

    /// <summary>It is not connected, or has sent no usable measurement for three dispatches.</summary>
    Silent,
}
