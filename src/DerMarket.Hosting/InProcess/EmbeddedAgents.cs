using System.Collections.Concurrent;
using DerMarket.Agent;
using DerMarket.Infrastructure;
using DerMarket.Operator.Admissions;
using MassTransit;
using Microsoft.Extensions.Hosting;

namespace DerMarket.Hosting.InProcess;

/// <summary>The agents that run in this process.</summary>
internal sealed class EmbeddedAgents(
    IEnumerable<string> vppIds,
    Func<string, VppAgent> create,
    Lazy<IBus> bus,
    IHostApplicationLifetime lifetime
) : IAgentHost, IDisposable
{
    private readonly ConcurrentDictionary<string, VppAgent> _byId = new(vppIds.ToDictionary(vppId => vppId, create));
    private readonly AsyncLock _starting = new();

    public IReadOnlyDictionary<string, VppAgent> ById => _byId;

    /// <summary>Each enumeration also finds those that were admitted since.</summary>
    public IEnumerable<VppAgent> All => _byId.Select(entry => entry.Value);

    public Task HostAsync(string vppId, CancellationToken cancellation) =>
        _starting.RunAsync(
            async () =>
            {
                if (!_byId.ContainsKey(vppId))
                {
                    _byId[vppId] = create(vppId);
                    await InMemoryTransport.ConnectAgentAsync(bus.Value, _byId[vppId], lifetime.ApplicationStopping);
                    await _byId[vppId].AnnounceAsync(cancellation);
                }
            },
            cancellation
        );

    public void Dispose() => All.ToList().ForEach(agent => agent.Dispose());
}
