namespace DerMarket.Agent;

/// <summary>Where an agent puts an award and its setpoints. The setpoints never reach the operator.</summary>
public interface ISetpointSink
{
    /// <summary>
    /// The award is acknowledged only after this returns. If it throws, it is called again when the operator resends
    /// the award, and it may see a day twice in any case. The agent does nothing else meanwhile, so it must not wait
    /// for a change to the agent's DERs.
    /// </summary>
    Task WriteAsync(AwardedDay day, CancellationToken cancellation);
}
