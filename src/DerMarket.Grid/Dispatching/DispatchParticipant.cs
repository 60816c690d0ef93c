using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Dispatching;

/// <summary>A VPP that takes part in a dispatch.</summary>
/// <param name="IsFlexible">False holds it at its baseline.</param>
internal sealed record DispatchParticipant(Vpp Vpp, double[] BaselineMw, bool IsFlexible)
{
    /// <summary>By scenario, for a single period. Null leaves it to the caller to confine the deviations.</summary>
    public CallRoom[]? Rooms { get; init; }
}
