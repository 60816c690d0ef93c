using DerMarket.Contracts;

namespace DerMarket.Agent;

/// <summary>One call of a live day, and how the VPP's DERs deliver it.</summary>
public sealed class LiveCall
{
    public required string VppId { get; init; }

    public required DayTerms Day { get; init; }

    /// <summary>The dispatch's number. Null if no call has come, and the agent falls back to the baseline.</summary>
    public required int? Number { get; init; }

    /// <summary>Counted from 1.</summary>
    public required int Period { get; init; }

    public required DateTimeOffset From { get; init; }

    /// <summary>The period's end. No setpoint is safe after it.</summary>
    public required DateTimeOffset Until { get; init; }

    /// <summary>What the fleet is to draw.</summary>
    public required double CalledMw { get; init; }

    /// <summary>The setpoint of each DER that is available in the period.</summary>
    public required IReadOnlyList<DerSetpoint> Setpoints { get; init; }

    /// <summary>Each of those DERs' mean over the whole period, if this call stands until its end.</summary>
    public required IReadOnlyList<DerSetpoint> PeriodMeans { get; init; }

    /// <summary>The call minus the sum of the setpoints; 0 if they deliver it.</summary>
    public double ShortfallMw { get; init; }
}
