using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Operation;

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

    /// <returns>The VPPs' bids for a day of just that period.</returns>
    public static Bid[] Bids(RealTimeGridModel model, int period)
    {
        var providers = model.Periods[period].Providers;
        var rangesMw = Array.ConvertAll(model.Periods[period].Units, unit => unit.MaxMw - unit.MinMw);
        var prices = Series.Of(rangesMw.Length, i => providers[i].DeploymentPrice.Up);
        var unitPrice = rangesMw.Sum() > 0 ? rangesMw.Dot(prices) / rangesMw.Sum() : 0;
        var (periods, _) = model.Day.Horizon;
        var weight = Share * Math.Min(1, (periods - 1 - period) * model.Day.Horizon.PeriodHours / FadingHours);
        return
        [
            .. model.Vpps.Zip(providers[model.Units.Length..], (one, own) =>
                new Bid(
                    one.Vpp.Id,
                    Period: 1,
                    own.CapacityPrice.Up,
                    own.CapacityPrice.Down,
                    Raised(own.DeploymentPrice.Up),
                    Raised(own.DeploymentPrice.Down)
                )
            ),
        ];

        double Raised(double price) => price + (weight * Math.Max(0, unitPrice - price));
    }
}
