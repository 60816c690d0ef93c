using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Settlement;

namespace DerMarket.Grid.Results;

/// <summary>The clearing weighs every award at its bid. This says what the VPPs will really be paid for them.</summary>
internal static class RealPay
{
    private const double HalfCent = 0.005;

    public static ClearingResult ApplyTo(ClearingResult result, MarketDay day)
    {
        if (day.Market is { Pricing: PricingRule.Bid, Settlement.HasDamages: false })
        {
            return result;
        }

        var published = PublishedAwards.Of(result);
        var vpps = Series.Of(result.Vpps.Length, v =>
            Repriced(result.Vpps[v], new VppPrices(day, published, v), day.Horizon)
        );
        var payment = vpps.Sum(vpp => vpp.Statement.ExpectedPayment);
        var atBids = result.Cost.Breakdown.VppCapacity + result.Cost.Breakdown.VppDeployment;
        return result with
        {
            Vpps = vpps,
            Cost = result.Cost with { VppPayment = Math.Abs(payment - atBids) < HalfCent ? null : payment },
        };
    }

    private static VppResult Repriced(VppResult vpp, VppPrices prices, Horizon horizon)
    {
        var awards = Series.Of(horizon.Periods, prices.AwardsIn);
        var price = Statement.MeanPrice(
            Array.ConvertAll(awards, own => UpDown.Of(product => own[(int)product].Price)),
            vpp.UpMw,
            vpp.DownMw
        );
        var statement = vpp.Statement with
        {
            CapacityPrice = price,
            CapacityPayment = vpp.Statement.CapacityMwh.Dot(price),
        };
        var contingencyPrices = Array.ConvertAll(awards, own => own[(int)Product.Contingency].Price);
        return vpp with
        {
            Statement = vpp.ContingencyMw is { } mw
                ? statement.WithContingency(contingencyPrices, mw, horizon.PeriodHours)
                : statement,
        };
    }
}
