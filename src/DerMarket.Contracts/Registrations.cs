using System.ComponentModel;
using System.Text.Json.Serialization;

namespace DerMarket.Contracts;

[Description("Registers DERs with their VPP's agent, or updates them. For each DER, the event that was issued last stands.")]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record DersRegistered(string Id, DateTimeOffset IssuedAt, string VppId, DerDescription[] Ders) : ISubmission, IVppMessage;

[Description("Withdraws DERs from their VPP's agent.")]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record DersWithdrawn(
    string Id,
    DateTimeOffset IssuedAt,
    string VppId,
    string[] DerIds,
    [property: Description("Also withdraws every DER whose registration was issued before this event.")] bool AllEarlier = false) : ISubmission, IVppMessage;

[Description("A row of ders.csv. Periods count from 1.")]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record DerDescription(string Id, DerType Type, int FirstPeriod, int LastPeriod, double MinPowerMw, double MaxPowerMw, DerLevel? Level = null);

public enum DerType
{
    Battery,
    Ev,
    Thermal,
    Generator,
}

[Description("Stored energy in MWh or indoor temperature in degrees Celsius. A generator has none.")]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record DerLevel(double Min, double Max, double Initial, double? FinalMin = null, double Retention = 1, double Conversion = 1);
