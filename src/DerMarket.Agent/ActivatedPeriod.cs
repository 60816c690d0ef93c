using DerMarket.Contracts;

namespace DerMarket.Agent;

/// <summary>One period's call, and how the VPP's DERs deliver it.</summary>
public sealed class ActivatedPeriod
{
    public required string VppId { get; init; }

    public required DayTerms Day { get; init; }

    /// <summary>Counted from 1.</summary>
    public required int Period { get; init; }

    /// <summary>What the fleet is to draw.</summary>
    public required double CalledMw { get; init; }

    /// <summary>The setpoint of each DER that is available in the period.</summary>
    public required IReadOnlyList<DerSetpoint> Setpoints { get; init; }

    /// <summary>The call minus the sum of the setpoints; 0 if they deliver it.</summary>
    public double ShortfallMw { get; init; }
}

/// <summary>What one DER draws in a period.</summary>
public sealed record DerSetpoint(string DerId, double PowerMw);
