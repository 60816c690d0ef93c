using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using DerMarket.Infrastructure;

namespace DerMarket.Operator.Monitoring;

/// <summary>Counters by VPP. Each starts at zero, since an alert on an increase cannot see a first value.</summary>
internal sealed class VppCounters(OperatorSettings settings, IMeterFactory meters)
{
    private readonly ConcurrentBag<Counter<long>> _counters = [];

    public Counter<long> Create(string name, string description)
    {
        var counter = meters
            .Create(Telemetry.Name)
            .Counter(name, description, "vpp", settings.Market.Vpps.Select(vpp => vpp.Id));
        _counters.Add(counter);
        return counter;
    }

    /// <summary>For the VPPs that were admitted, here or at another replica.</summary>
    public void Include(IEnumerable<string> vppIds)
    {
        foreach (var (counter, vppId) in vppIds.SelectMany(_ => _counters, (vppId, counter) => (counter, vppId)))
        {
            counter.Add(0, Telemetry.Label("vpp", vppId));
        }
    }
}
