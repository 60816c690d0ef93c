namespace DerMarket.Agent.Hosting;

/// <summary>
/// Who an agent is, and where it works. This is no record, since a record's text would show the password.
/// </summary>
public sealed class AgentOptions
{
    /// <summary>The VPP's id in the market: 1 to 64 bytes of UTF-8.</summary>
    public required string VppId { get; init; }

    /// <summary>An amqp:// or amqps:// URL with the VPP's own user.</summary>
    public required string BrokerUrl { get; init; }

    /// <summary>
    /// The SQLite file for its DERs, frozen fleets and awards. One process at a time may use it. Default: agent.db.
    /// </summary>
    public string StoreFile { get; init; } = "agent.db";

    /// <summary>Whether the operator's page may show how many DERs the VPP has. Default: no.</summary>
    public bool TellsDerCount { get; init; }
}
