using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Operation;

/// <summary>What stays the same however the day turns out.</summary>
internal sealed class RealTimeGridModel
{
    public RealTimeGridModel(MarketDay day, OperatedVpp[] vpps)
    {
        Day = day;
        Vpps = vpps;
        Flows = new PowerFlowCache(day.Network, day.Market.Security);
        ToleranceMw = 1e-11 * Math.Max(1e-6, day.Forecast.Series.Sum(series => series.Mw.MaxAbs()));
        var flows = Series.Of(day.Horizon.Periods, t => Flows.In(day.Outages, t));
        var networks = flows.Distinct().ToDictionary(flow => flow, flow => new OperatedNetwork(flow, day.Forecast));
        var vppPrices = Array.ConvertAll(vpps, one => day.PricesOf(one.Vpp));
        Periods = Series.Of(flows.Length, t =>
        {
            var units = Array.ConvertAll(Units, unit => day.UnitIn(unit, t));
            var fuels = Array.ConvertAll(units, unit => FuelCurve.Of(unit, day.Market.FuelSegments).CheapestFirst());
            return new OperatingPeriod(
                networks[flows[t]],
                units,
                Array.ConvertAll(Units, unit => day.RampMwInto(unit, t)),
                fuels,
                [
                    .. units.Zip(fuels, (unit, fuel) => Provider(unit.Bus, day.Market.PricesOf(fuel))),
                    .. vpps.Zip(vppPrices, (one, prices) => Provider(one.Vpp.Bus, prices[t])),
                ]
            );
        });

        ViableMaxMw = Array.ConvertAll(Periods, period => Array.ConvertAll(period.Units, unit => unit.MaxMw));
        for (var t = Periods.Length - 1; t > 0; t--)
        {
            ViableMaxMw[t - 1] = Series.Of(Units.Length, i =>
                Math.Min(ViableMaxMw[t - 1][i], ViableMaxMw[t][i] + Periods[t].RampsMw[i].Down)
            );
        }

        ReserveProvider Provider(int bus, ReservePrices prices) =>
            new(flows[0].Flow.IndexOf(bus), prices.Capacity, prices.Deployment);
    }

    public MarketDay Day { get; }

    public PowerFlowCache Flows { get; }

    /// <summary>Without their outages.</summary>
    public ThermalUnit[] Units => Day.Network.Units;

    public OperatedVpp[] Vpps { get; }

    public int ProviderCount => Units.Length + Vpps.Length;

    public OperatingPeriod[] Periods { get; }

    /// <summary>By period and unit: the most from which it can still ramp down in time for a stop.</summary>
    public double[][] ViableMaxMw { get; }

    /// <summary>A smaller imbalance or overload is rounding.</summary>
    public double ToleranceMw { get; }
}

/// <summary>The network and the providers as one period's outages and bids leave them.</summary>
/// <param name="RampsMw">By unit: how far it may move on its way into the period.</param>
/// <param name="Providers">The units, and then the VPPs.</param>
internal sealed record OperatingPeriod(
    OperatedNetwork Network,
    ThermalUnit[] Units,
    UpDown[] RampsMw,
    FuelCurve[] FuelCurves,
    ReserveProvider[] Providers
);
