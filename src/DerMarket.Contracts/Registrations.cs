using System.ComponentModel;
using System.Text.Json.Serialization;

namespace DerMarket.Contracts;

[Description(
    "Registers DERs with their VPP's agent, or updates them. For each DER, the event that was issued last stands."
)]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
[Submission(RouteKind.Registrations, "/api/registrations")]
public sealed record DersRegistered(string Id, DateTimeOffset IssuedAt, string VppId, DerDescription[] Ders)
    : ISubmission,
        IVppMessage
{
    [Description("In the same step, withdraws every DER whose registration was issued before this event.")]
    public bool ReplacesEarlier { get; init; }

    [Description("In the same step, drops the earlier registrations and withdrawals that have one of these dates.")]
    public DateOnly[]? ReplacesDates { get; init; }
}

[Description("Withdraws DERs from their VPP's agent.")]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
[Submission(RouteKind.Registrations, "/api/withdrawals")]
public sealed record DersWithdrawn(string Id, DateTimeOffset IssuedAt, string VppId, string[] DerIds)
    : ISubmission,
        IVppMessage
{
    [Description("Withdraws them for this delivery day only. Default: for all days.")]
    public DateOnly? Date { get; init; }
}

[Description("A row of ders.csv. Its window is either two periods, counted from 1, or two local times.")]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record DerDescription(
    string Id,
    DerType Type,
    double MinPowerMw,
    double MaxPowerMw,
    int? FirstPeriod = null,
    int? LastPeriod = null,
    DerLevel? Level = null,
    TimeOnly? AvailableFrom = null,
    [property: Description("On the next day, if it is not after availableFrom.")] TimeOnly? AvailableUntil = null,
    double? RampMwPerHour = null,
    [property: Description(
        "The owner's own baseline for each period of the day. The last value holds for the rest of the day."
    )]
        double[]? BaselineMw = null
)
{
    [Description("The periods in which its limits differ from the usual ones.")]
    public DerPeriodLimits[]? Limits { get; init; }

    [Description("It is off, or draws or gives at least this. A smaller setpoint is a mean, to be met by switching.")]
    public double? MinRunningMw { get; init; }

    public DerSite? Site { get; init; }

    [Description("Its window begins on this day only, where it outranks the same DER's registration without a date.")]
    public DateOnly? Date { get; init; }

    [Description("With date: the day of availableUntil, at most 14 days later. Default: the first that fits.")]
    public DateOnly? UntilDate { get; init; }
}

[Description("A row of limits.csv. The period counts from 1, and what is left out stays as usual.")]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record DerPeriodLimits(
    int Period,
    double? MinPowerMw = null,
    double? MaxPowerMw = null,
    double? LevelMin = null,
    double? LevelMax = null,
    double? Conversion = null
);

[Description("A grid connection that DERs of one VPP share. Of the limits that they state, the tightest holds.")]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record DerSite(string Id, double? MinMw = null, double? MaxMw = null)
{
    [Description("The periods in which its limits differ from the usual ones.")]
    public DerSiteLimits[]? Limits { get; init; }
}

[Description("A row of sites.csv. The period counts from 1, and what is left out stays as usual.")]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record DerSiteLimits(int Period, double? MinMw = null, double? MaxMw = null);

public enum DerType
{
    Battery,
    Ev,
    Thermal,
    Generator,
}

[Description("Stored energy in MWh or indoor temperature in degrees Celsius. A generator has none.")]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record DerLevel(
    double Min,
    double Max,
    double Initial,
    double? FinalMin = null,
    double Retention = 1,
    double Conversion = 1,
    double ChargeEfficiency = 1,
    double DischargeEfficiency = 1
);
