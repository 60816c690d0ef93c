using DerMarket.Agent;

namespace DerMarket.Hosting.InProcess;

/// <summary>The agents that run in this process.</summary>
internal sealed class EmbeddedAgents(IEnumerable<VppAgent> agents) : IDisposable
{
    public Dictionary<string, VppAgent> ById { get; } = agents.ToDictionary(agent => agent.VppId);

    public void Dispose() => ById.Values.ToList().ForEach(agent => agent.Dispose());
}
