using DerMarket.Contracts;

namespace DerMarket.Agent;

/// <summary>
/// A sink that also follows the delivery day. Only an agent with such a sink is called, and so can be fined.
/// </summary>
public interface IActivationSink : ISetpointSink
{
    /// <summary>
    /// Sets the DERs for one period. Periods come in order. One may come again after a crash, and late after an outage.
    /// If this throws, the agent stays silent, and is asked again until its deadline.
    /// </summary>
    Task ActivateAsync(ActivatedPeriod period, CancellationToken cancellation);

    /// <summary>Stores a statement. It is acknowledged only after this returns, and may come twice.</summary>
    Task SettleAsync(StatementIssued statement, CancellationToken cancellation);
}
