using DerMarket.Core;
using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Forecasts;

/// <summary>Load and renewable output by period and bus, under the forecast or one scenario.</summary>
internal sealed record BusPowers(double[][] LoadMw, double[][] RenewableMw)
{
    public static BusPowers Of(Forecast forecast, Scenario? scenario, DcPowerFlow flow)
    {
        var buses = flow.Network.Buses;
        var totalPd = buses.Sum(bus => bus.LoadMw);
        var powers = new BusPowers(
            Series.Of(forecast.Periods, _ => new double[buses.Length]),
            Series.Of(forecast.Periods, _ => new double[buses.Length])
        );
        var replaced = (scenario?.Series ?? []).ToDictionary(series => series.Name);

        // In a fixed order, so that the sums do not depend on the order of columns.
        foreach (
            var series in forecast
                .Series.OrderBy(series => series.Kind)
                .Select(series => replaced.GetValueOrDefault(series.Name, series))
        )
        {
            for (var t = 0; t < forecast.Periods; t++)
            {
                if (series.Bus is { } number)
                {
                    (series.Kind == SeriesKind.Load ? powers.LoadMw : powers.RenewableMw)[t][flow.IndexOf(number)] +=
                        series.Mw[t];
                }
                else
                {
                    powers.LoadMw[t] = Array.ConvertAll(buses, bus => series.Mw[t] * bus.LoadMw / totalPd);
                }
            }
        }

        return powers;
    }
}
