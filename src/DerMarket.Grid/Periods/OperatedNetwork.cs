using System.Collections.Concurrent;
using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Periods;

/// <summary>The network in one state of its lines: how power at each bus, and of each series, loads them.</summary>
internal sealed class OperatedNetwork
{
    private readonly ConcurrentDictionary<int, double[]> _flowsPerMw = [];
    private readonly int[] _islandOfBus;

    public OperatedNetwork(ContingencyAnalysis limits, Forecast forecast)
    {
        var buses = limits.Flow.Network.Buses;
        Limits = limits;
        _islandOfBus = new int[buses.Length];
        foreach (var (island, members) in Flow.Islands.Index())
        {
            Array.ForEach(members, bus =>
            {
                _islandOfBus[bus] = island;
            });
        }

        ShuntFlowsMw = Flow.FlowsMw(Array.ConvertAll(buses, bus => -bus.ShuntMw));
        ShuntsMw = Array.ConvertAll(Flow.Islands, island => island.Sum(bus => buses[bus].ShuntMw));
        Injections = Array.ConvertAll(forecast.OrderedSeries(), Locate);
    }

    public ContingencyAnalysis Limits { get; }

    public DcPowerFlow Flow => Limits.Flow;

    /// <summary>Where each series enters the network, in the order of an <see cref="Estimate"/>.</summary>
    public SeriesInjection[] Injections { get; }

    /// <summary>The flow on each line that shunts and phase shifters alone cause.</summary>
    public double[] ShuntFlowsMw { get; }

    /// <summary>The shunts' load in each island.</summary>
    public double[] ShuntsMw { get; }

    public int IslandOf(int bus) => _islandOfBus[bus];

    /// <summary>The flow on each line when one MW goes from a bus to its island's reference.</summary>
    public double[] FlowsPerMw(int bus) =>
        _flowsPerMw.GetOrAdd(bus, static (at, flow) => flow.PtdfColumn([(at, 1)]), Flow);

    private SeriesInjection Locate(PowerSeries series)
    {
        var buses = Flow.Network.Buses;
        var totalPd = buses.Sum(bus => bus.LoadMw);
        var sign = series.Kind == SeriesKind.Load ? -1.0 : 1.0;
        (int Bus, double Mw)[] shares = series.Bus is { } number
            ? [(Flow.IndexOf(number), sign)]
            : [.. buses.Select((bus, i) => (i, sign * bus.LoadMw / totalPd))];
        var byIsland = Series.Of(Flow.Islands.Length, island =>
            shares.Where(share => IslandOf(share.Bus) == island).Sum(share => share.Mw)
        );
        return new SeriesInjection(series.Kind == SeriesKind.Load, shares, byIsland, Flow.PtdfColumn(shares));
    }
}

/// <summary>What one MW of a series injects at each bus and into each island, and the flows that it causes.</summary>
internal sealed record SeriesInjection(bool IsLoad, (int Bus, double Mw)[] Buses, double[] IslandsMw, double[] FlowsMw);
