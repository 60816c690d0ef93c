using System.Collections.Concurrent;
using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Operation;

/// <summary>
/// What stays the same however the day turns out: the providers, and how power at each bus loads the lines.
/// </summary>
internal sealed class OperatingModel
{
    private readonly ConcurrentDictionary<int, double[]> _flowsPerMw = [];
    private readonly int[] _islandOfBus;

    public OperatingModel(MarketDay day, OperatedVpp[] vpps)
    {
        Day = day;
        Vpps = vpps;
        Flow = new DcPowerFlow(day.Network);
        var market = day.Market;
        var buses = day.Network.Buses;
        FuelCurves = Array.ConvertAll(Units, unit => FuelCurve.Of(unit, market.FuelSegments).CheapestFirst());
        Providers =
        [
            .. Units.Zip(FuelCurves, (unit, fuel) =>
                new ReserveProvider(
                    Flow.IndexOf(unit.Bus),
                    market.CapacityPriceOf(fuel),
                    market.DeploymentPriceOf(fuel)
                )
            ),
            .. vpps.Select(one => new ReserveProvider(
                Flow.IndexOf(one.Vpp.Bus),
                one.Vpp.CapacityPrice,
                one.Vpp.DeploymentPrice
            )),
        ];

        _islandOfBus = new int[buses.Length];
        foreach (var (island, members) in Flow.Islands.Index())
        {
            Array.ForEach(members, bus =>
            {
                _islandOfBus[bus] = island;
            });
        }

        LimitsMw = Array.ConvertAll(day.Network.Branches, branch => branch.LimitMw ?? double.PositiveInfinity);
        ShuntFlowsMw = Flow.FlowsMw(Array.ConvertAll(buses, bus => -bus.ShuntMw));
        ShuntsMw = Array.ConvertAll(Flow.Islands, island => island.Sum(bus => buses[bus].ShuntMw));
        Injections = Array.ConvertAll(day.Forecast.OrderedSeries(), Locate);
        ToleranceMw = 1e-11 * Math.Max(1e-6, day.Forecast.Series.Sum(series => series.Mw.MaxAbs()));
    }

    public MarketDay Day { get; }

    public DcPowerFlow Flow { get; }

    public ThermalUnit[] Units => Day.Network.Units;

    public FuelCurve[] FuelCurves { get; }

    public OperatedVpp[] Vpps { get; }

    /// <summary>The units, and then the VPPs.</summary>
    public ReserveProvider[] Providers { get; }

    /// <summary>In the order of a <see cref="SampleDay"/>'s series.</summary>
    public SeriesInjection[] Injections { get; }

    /// <summary>By line.</summary>
    public double[] LimitsMw { get; }

    /// <summary>By line: what shunts and phase shifters alone cause.</summary>
    public double[] ShuntFlowsMw { get; }

    /// <summary>By island.</summary>
    public double[] ShuntsMw { get; }

    /// <summary>A smaller imbalance or overload is rounding.</summary>
    public double ToleranceMw { get; }

    public int IslandOf(int bus) => _islandOfBus[bus];

    /// <summary>By line: the flow of one MW from a bus to its island's reference.</summary>
    public double[] FlowsPerMw(int bus) =>
        _flowsPerMw.GetOrAdd(bus, static (at, flow) => flow.PtdfColumn([(at, 1)]), Flow);

    private SeriesInjection Locate(PowerSeries series)
    {
        var buses = Day.Network.Buses;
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
