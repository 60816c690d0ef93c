using DerMarket.Infrastructure;
using Microsoft.Extensions.Logging;

namespace DerMarket.Agent;

/// <summary>Tells the operator, at start and every minute, that these agents take part.</summary>
internal sealed class AgentHeartbeat(IEnumerable<VppAgent> agents, TimeProvider time, ILogger<AgentHeartbeat> logger)
    : PeriodicService(TimeSpan.FromMinutes(1), time, logger)
{
    protected override Task RunOnceAsync(DateTimeOffset now, CancellationToken cancellation) =>
        Task.WhenAll(agents.Select(agent => agent.AnnounceAsync(cancellation)));
}
