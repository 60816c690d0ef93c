using System.Collections.Concurrent;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Networks;

/// <summary>A network's DC model under each set of line outages, so that each is factored once.</summary>
internal sealed class PowerFlowCache(Network network, SecuritySettings? security)
{
    private readonly ConcurrentDictionary<string, ContingencyAnalysis> _flows = [];

    /// <summary>A line that is out keeps its place, with an infinite reactance.</summary>
    public ContingencyAnalysis In(Outage[]? outages, int period)
    {
        var active = Array.FindAll(outages ?? [], one => one.Type == OutageType.Line && one.Covers(period));
        return _flows.GetOrAdd(
            string.Join(' ', active.Select(one => (one.Row, one.LimitMw))),
            _ => new ContingencyAnalysis(
                new DcPowerFlow(network with { Branches = Array.ConvertAll(network.Branches, Limited) }),
                security?.Outages ?? []
            )
        );

        Branch Limited(Branch line) =>
            Outage.LimitOf(active, OutageType.Line, line.Row, period) switch
            {
                null => line,
                0 => line with { Reactance = double.PositiveInfinity, LimitMw = null, EmergencyMw = null },
                { } mw => line with
                {
                    LimitMw = Math.Min(mw, line.LimitMw ?? mw),
                    EmergencyMw = line.EmergencyMw is { } rating ? Math.Min(mw, rating) : null,
                },
            };
    }
}
