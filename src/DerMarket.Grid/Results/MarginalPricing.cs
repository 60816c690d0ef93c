using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Results;

/// <summary>Pays each awarded MW the highest capacity price that was accepted in its period and product.</summary>
internal static class MarginalPricing
{
    /// <summary>Pays capacity at the margin, in a market with this rule. Only the VPPs' statements change.</summary>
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
            (awards, vpp) => (awards.UpMw, awards.DownMw, Prices: day.PricesOf(vpp))
        );
        var providers = units.Concat(vpps).ToArray();
        var prices = Series.Of(day.Horizon.Periods, t => new UpDown(
            HighestAccepted(providers.Select(one => (one.UpMw[t], one.Prices[t].Capacity.Up))),
            HighestAccepted(providers.Select(one => (one.DownMw[t], one.Prices[t].Capacity.Down)))
        ));
        result = result with
        {
            MarginalCapacityPrices = prices,
            Vpps = Array.ConvertAll(result.Vpps, vpp => vpp with { Statement = Repriced(vpp, prices) }),
        };
        return result.UnitLoss is null ? result : WithContingency(result, day);
    }

    private static double HighestAccepted(IEnumerable<(double AwardMw, double Price)> offers) =>
        offers.Select(one => one.AwardMw > 0 ? one.Price : 0).DefaultIfEmpty().Max();

    private static ClearingResult WithContingency(ClearingResult result, MarketDay day)
    {
        var units = day.Network.Units.Zip(result.Generators, (unit, awards) =>
            (awards.ContingencyMw, Prices: Array.ConvertAll(UnitCapability.Of(unit, day), own => own.Prices))
        );
        var vpps = result.Vpps.Select(awards =>
            (awards.ContingencyMw, Prices: day.PricesOf(day.Market.Vpps.Single(vpp => vpp.Id == awards.Id)))
        );
        var providers = units.Concat(vpps).ToArray();
        var prices = Series.Of(day.Horizon.Periods, t =>
            HighestAccepted(providers.Select(one => (one.ContingencyMw![t], one.Prices[t].ContingencyCapacity)))
        );
        return result with
        {
            MarginalContingencyPrices = prices,
            Vpps = Array.ConvertAll(result.Vpps, vpp =>
                vpp with
                {
                    Statement = vpp.Statement.WithContingency(prices, vpp.ContingencyMw!, day.Horizon.PeriodHours),
                }
            ),
        };
    }

    private static Statement Repriced(VppResult vpp, UpDown[] prices)
    {
        var price = Statement.MeanPrice(prices, vpp.UpMw, vpp.DownMw);
        return vpp.Statement with { CapacityPrice = price, CapacityPayment = vpp.Statement.CapacityMwh.Dot(price) };
    }
}
