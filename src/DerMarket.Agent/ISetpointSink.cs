using DerMarket.Contracts;

namespace DerMarket.Agent;

/// <summary>What each DER draws if one scenario comes true.</summary>
public sealed record ScenarioSetpoints(string Scenario, DerSchedule[] Ders);

/// <summary>Where an agent puts the setpoints for its award. They never reach the operator.</summary>
public interface ISetpointSink
{
    /// <summary>
    /// May be called again with the same day, and is if it throws. The award is acknowledged only after it returns.
    /// The agent does nothing else meanwhile, so it must not wait for a change to the agent's DERs.
    /// </summary>
    Task WriteAsync(string vppId, DateOnly deliveryDate, IReadOnlyList<ScenarioSetpoints> scenarios, CancellationToken cancellation);
}
