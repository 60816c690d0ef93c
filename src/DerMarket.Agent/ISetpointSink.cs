using DerMarket.Fleets;

namespace DerMarket.Agent;

/// <summary>What each DER draws if one scenario comes true.</summary>
public sealed record ScenarioSetpoints(string Scenario, DerSetpoints[] Ders);

/// <summary>Where an agent puts the setpoints for its award. They never reach the operator.</summary>
public interface ISetpointSink
{
    /// <summary>May be called again with the same day. The award is acknowledged only after it returns.</summary>
    Task WriteAsync(string vppId, DateOnly deliveryDate, IReadOnlyList<ScenarioSetpoints> scenarios, CancellationToken cancellation);
}
