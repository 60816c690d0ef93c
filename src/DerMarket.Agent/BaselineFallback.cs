using DerMarket.Infrastructure;
using Microsoft.Extensions.Logging;

namespace DerMarket.Agent;

/// <summary>Returns these agents' fleets to their baselines, in a live period for which no call has come.</summary>
internal sealed class BaselineFallback(
    IEnumerable<VppAgent> agents,
    TimeProvider time,
    ILogger<BaselineFallback> logger
) : PeriodicService(TimeSpan.FromSeconds(5), time, logger)
{
    protected override Task RunOnceAsync(DateTimeOffset now, CancellationToken cancellation) =>
        Task.WhenAll(agents.Select(agent => agent.FallBackIfUncalledAsync(cancellation)));
}
