using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Results;

/// <summary>Pays each awarded MW the highest capacity price that was accepted in its period and product.</summary>
internal static class MarginalPricing
{
    /// <summary>Adds the marginal prices, in a market with this rule.</summary>
    public static ClearingResult ApplyTo(ClearingResult result, MarketDay day)
    {
        if (day.Market.Pricing != PricingRule.Marginal)
        {
            return result;
        }

        var grid = GridAvailability.Of(day);
        var units = day.Network.Units.Zip(result.Generators, (unit, awards) =>
            (awards.UpMw, awards.DownMw, Prices: Series.Of(day.Horizon.Periods, t => grid.TermsOf(unit, t).Prices))
        );
        var vpps = result.Vpps.Join(
            day.Market.Vpps,
            awards => awards.Id,
            vpp => vpp.Id,
            (awards, vpp) =>
                (UpMw: WonMw(awards, Product.Up), DownMw: WonMw(awards, Product.Down), Prices: day.PricesOf(vpp))
        );
        var providers = units.Concat(vpps).ToArray();
        var prices = Series.Of(day.Horizon.Periods, t => new UpDown(
            HighestAccepted(providers.Select(one => (one.UpMw[t], one.Prices[t].Capacity.Up))),
            HighestAccepted(providers.Select(one => (one.DownMw[t], one.Prices[t].Capacity.Down)))
        ));
        return result with
        {
            MarginalCapacityPrices = prices,
            MarginalContingencyPrices = result.UnitLoss is null ? null : ContingencyPrices(result, day),
        };
    }

    private static double[] WonMw(VppResult vpp, Product product) =>
        [
            .. (product == Product.Up ? vpp.UpMw : vpp.DownMw).Select(
                (mw, t) => vpp.ForcedAwards?.Has(t, product) == true ? 0 : mw
            ),
        ];

    private static double HighestAccepted(IEnumerable<(double AwardMw, double Price)> offers) =>
        offers.Select(one => one.AwardMw > 0 ? one.Price : 0).DefaultIfEmpty().Max();

    private static double[] ContingencyPrices(ClearingResult result, MarketDay day)
    {
        var units = day.Network.Units.Zip(result.Generators, (unit, awards) =>
            (awards.ContingencyMw, Prices: Array.ConvertAll(UnitCapability.Of(unit, day), own => own.Prices))
        );
        var vpps = result.Vpps.Select(awards =>
            (awards.ContingencyMw, Prices: day.PricesOf(day.Market.VppOf(awards.Id)))
        );
        var providers = units.Concat(vpps).ToArray();
        return Series.Of(day.Horizon.Periods, t =>
            HighestAccepted(providers.Select(one => (one.ContingencyMw![t], one.Prices[t].ContingencyCapacity)))
        );
    }
}
