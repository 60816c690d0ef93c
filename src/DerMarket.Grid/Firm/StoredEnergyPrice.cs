using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Firm;

/// <summary>
/// The opportunity cost of calling a VPP: what it gives now, a unit may have to give later. Real time deploys at least
/// cost and saves nothing, so only smaller awards can save energy for later. Nobody pays this price.
/// <code>
/// surcharge = share·(the units' mean deployment price − the VPP's)·min(1, hours left / 4)
/// </code>
/// </summary>
internal static class StoredEnergyPrice
{
    private const double Share = 0.5;
    private const double FadingHours = 4;

    /// <summary>Each VPP's prices in a period, with the surcharge on its deployment.</summary>
    public static ReservePrices[] AddedToBids(PowerSystem system, int period)
    {
        var units = system.GridIn(period).Units;
        var rangeMw = units.Sum(unit => unit.MaxMw - unit.MinMw);
        var unitPrice =
            rangeMw > 0 ? units.Sum(unit => (unit.MaxMw - unit.MinMw) * unit.Prices.Deployment.Up) / rangeMw : 0;
        var hoursLeft = (system.Horizon.Periods - 1 - period) * system.Horizon.PeriodHours;
        var weight = Share * Math.Min(1, hoursLeft / FadingHours);
        return
        [
            .. from vpp in system.Vpps
            let bid = vpp.PricesIn(period)
            select bid with
            {
                Deployment = UpDown.Of(product => Raised(bid.Deployment[product])),
            },
        ];

        double Raised(double price) => price + (weight * Math.Max(0, unitPrice - price));
    }
}
