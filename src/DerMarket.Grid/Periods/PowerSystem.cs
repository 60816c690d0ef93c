using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Periods;

/// <summary>
/// A day's providers and network, which stay the same however the day turns out. With a <see cref="SystemState"/> it
/// is all that a period needs, in the sweep, the rehearsal, a replay and delivery alike:
/// <code>
/// Size(samples)                     → schedule and awards     AwardSizing
/// Dispatch(state, awards, estimate) → calls and emergencies   RealTimeDispatcher
/// Next(state, dispatch)             → the next state          StateTransition
/// </code>
/// </summary>
internal sealed class PowerSystem
{
    private readonly GridPeriod[] _grid;
    private readonly OperatedNetwork[] _networks;
    private readonly double[] _netLoadsMw;

    public PowerSystem(MarketDay day, OperatedVpp[] vpps)
    {
        Day = day;
        Horizon = day.Horizon;
        OrderedSeries = day.Forecast.OrderedSeries();
        ToleranceMw = 1e-11 * Math.Max(1e-6, day.Forecast.Series.Sum(series => series.Mw.MaxAbs()));
        _netLoadsMw = Series.Of(Horizon.Periods, t => NetLoadMw(ForecastIn(t)));
        _grid = GridAvailability.Of(day).Periods();
        var networks = _grid
            .Select(period => period.Lines)
            .Distinct()
            .ToDictionary(lines => lines, lines => new OperatedNetwork(lines, day.Forecast));
        _networks = Array.ConvertAll(_grid, period => networks[period.Lines]);

        var flow = _grid[0].Lines.Flow;
        List<Provider> providers = [];
        foreach (var (i, unit) in day.Network.Units.Index())
        {
            var periods = Array.ConvertAll(_grid, period => period.Units[i]);
            providers.Add(new UnitProvider(providers.Count, flow.IndexOf(unit.Bus), unit, periods, day));
        }

        foreach (var vpp in vpps)
        {
            providers.Add(
                new VppProvider(
                    providers.Count,
                    flow.IndexOf(vpp.Vpp.Bus),
                    vpp,
                    day.PricesOf(vpp.Vpp),
                    day.Market.Settlement.HasDamages
                )
            );
        }

        Providers = [.. providers];
        Units = [.. providers.OfType<UnitProvider>()];
        Vpps = [.. providers.OfType<VppProvider>()];
    }

    public MarketDay Day { get; }

    public Horizon Horizon { get; }

    /// <summary>The forecast, in the order of an <see cref="Estimate"/>.</summary>
    public PowerSeries[] OrderedSeries { get; }

    public Provider[] Providers { get; }

    /// <summary>The units, in the network's order.</summary>
    public UnitProvider[] Units { get; }

    /// <summary>The VPPs, in the order in which they were given.</summary>
    public VppProvider[] Vpps { get; }

    /// <summary>A smaller imbalance or overload is rounding.</summary>
    public double ToleranceMw { get; }

    public GridPeriod GridIn(int period) => _grid[period];

    public OperatedNetwork NetworkIn(int period) => _networks[period];

    /// <summary>An array with a value for each provider.</summary>
    public T[] ByProvider<T>(Func<UnitProvider, T> ofUnit, Func<VppProvider, T> ofVpp) =>
        Array.ConvertAll(Providers, provider =>
            provider is VppProvider vpp ? ofVpp(vpp) : ofUnit((UnitProvider)provider)
        );

    public Estimate ForecastIn(int period) => new(Array.ConvertAll(OrderedSeries, series => series.Mw[period]));

    /// <summary>By how much net load is above its forecast.</summary>
    public double ErrorMw(int period, Estimate estimate) => NetLoadMw(estimate) - _netLoadsMw[period];

    /// <summary>Load minus renewable output.</summary>
    public double NetLoadMw(Estimate estimate)
    {
        var mw = 0.0;
        for (var k = 0; k < OrderedSeries.Length; k++)
        {
            mw += (OrderedSeries[k].Kind == SeriesKind.Load ? 1 : -1) * estimate.SeriesMw[k];
        }

        return mw;
    }
}
