using DerMarket.Core;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Periods;

/// <summary>What a unit could do in one period, as its outages leave it and whatever its commitment says.</summary>
/// <param name="RampMw">How far it may move on its way into the period.</param>
/// <param name="StartMw">The most that it gives if it starts in the period.</param>
/// <param name="StopMw">The most that it may have given before, if it stops on its way into the period.</param>
/// <param name="LeastFuelPerHour">What its least output costs.</param>
internal sealed record UnitCapability(
    bool IsOut,
    double MinMw,
    double MaxMw,
    UpDown RampMw,
    double StartMw,
    double StopMw,
    double LeastFuelPerHour,
    ReservePrices Prices
)
{
    /// <summary>Of each MWh above its least output.</summary>
    public double DeploymentPrice => Prices.Deployment.Up;

    public static UnitCapability[] Of(ThermalUnit unit, MarketDay day)
    {
        var limits = new SwitchingLimits(day, unit);
        var fuels = limits
            .Derated.Distinct()
            .ToDictionary(own => own, own => FuelCurve.Of(own, day.Market.FuelSegments));
        return Series.Of(day.Horizon.Periods, t =>
        {
            var own = limits.Derated[t];
            return new UnitCapability(
                limits.IsOut[t],
                own.MinMw,
                own.MaxMw,
                limits.RampsMw[t],
                limits.StartMw(t),
                limits.StopMw(Math.Max(0, t - 1)),
                fuels[own].CostAtMin,
                day.Market.PricesOf(fuels[own])
            );
        });
    }

    public double CostPerHourAt(double mw) => LeastFuelPerHour + (DeploymentPrice * (mw - MinMw));
}
