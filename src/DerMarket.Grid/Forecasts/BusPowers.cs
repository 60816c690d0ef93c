using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Forecasts;

/// <summary>The load and the renewable output at each bus, in one period.</summary>
internal sealed record BusPowers(double[] LoadMw, double[] RenewableMw)
{
    public double NetLoadMw => LoadMw.Sum() - RenewableMw.Sum();

    /// <param name="series">Ordered, so that the sums do not depend on the order of columns.</param>
    public static BusPowers In(int period, PowerSeries[] series, DcPowerFlow flow) =>
        Of(series, Array.ConvertAll(series, one => one.Mw[period]), flow);

    /// <param name="valuesMw">One for each series, in place of its own.</param>
    public static BusPowers Of(PowerSeries[] series, double[] valuesMw, DcPowerFlow flow)
    {
        var buses = flow.Network.Buses;
        var (loadMw, renewableMw) = (new double[buses.Length], new double[buses.Length]);
        foreach (var (one, mw) in series.Zip(valuesMw))
        {
            if (one.Bus is { } number)
            {
                (one.Kind == SeriesKind.Load ? loadMw : renewableMw)[flow.IndexOf(number)] += mw;
            }
            else
            {
                var totalPd = buses.Sum(bus => bus.LoadMw);
                loadMw = Array.ConvertAll(buses, bus => mw * bus.LoadMw / totalPd);
            }
        }

        return new BusPowers(loadMw, renewableMw);
    }
}
