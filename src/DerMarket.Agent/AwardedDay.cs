using DerMarket.Contracts;

namespace DerMarket.Agent;

/// <summary>What a VPP has won for a day, and how its DERs deliver it.</summary>
public sealed class AwardedDay
{
    public required string VppId { get; init; }

    /// <summary>The day's terms, the awarded capacity, the published set and the payments.</summary>
    public required AwardPublished Award { get; init; }

    /// <summary>The setpoints for each of the award's calls.</summary>
    public required IReadOnlyList<ScenarioSetpoints> Scenarios { get; init; }

    /// <summary>The most by which the setpoints miss a call; 0 if they deliver all.</summary>
    public double ShortfallMw { get; init; }
}

/// <summary>What each DER draws if one scenario comes true.</summary>
public sealed record ScenarioSetpoints(string Scenario, DerSchedule[] Ders);
