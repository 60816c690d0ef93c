using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Markets;

namespace DerMarket.Operator.Intake;

/// <summary>A VPP's own prices for a day.</summary>
internal sealed class BidInput(AmendableDayFinder days) : DayAmendment<BidsPlaced, Bid[]>(days)
{
    public const string Kind = "bids";

    public override string Name => Kind;

    public override string OperationId => "placeBids";

    public override string Summary => "Replaces a VPP's bids for a day, until its gate closes.";

    protected override (DateOnly Date, int? Periods) DayOf(BidsPlaced message) =>
        (message.DeliveryDate, message.Periods);

    protected override Bid[] Check(BidsPlaced message, AmendableDay day)
    {
        if (day.Market.Vpps.All(vpp => vpp.Id != message.VppId))
        {
            throw new BadMessageException("the VPP has been dismissed from the market");
        }

        var capacityUp = ByPeriod("capacityUp", message.CapacityUp, day);
        var capacityDown = ByPeriod("capacityDown", message.CapacityDown, day);
        var deploymentUp = ByPeriod("deploymentUp", message.DeploymentUp, day);
        var deploymentDown = ByPeriod("deploymentDown", message.DeploymentDown, day, mayRefund: true);
        var contingency = ByPeriod("capacityContingency", message.CapacityContingency, day);
        var bids = Series.Of(day.Periods, t => new Bid(
            message.VppId,
            t + 1,
            capacityUp[t],
            capacityDown[t],
            deploymentUp[t],
            deploymentDown[t]
        )
        {
            CapacityContingency = contingency[t],
        });
        return Array.FindAll(bids, bid => bid != new Bid(bid.VppId, bid.Period));
    }

    protected override MarketDay Apply(MarketDay day, Bid[] value) =>
        day with
        {
            Bids = [.. day.Bids ?? [], .. value.Where(bid => bid.Period <= day.Horizon.Periods)],
        };

    private static double?[] ByPeriod(string name, BidSeries? series, AmendableDay day, bool mayRefund = false)
    {
        var prices = new double?[day.Periods];
        if (series is null)
        {
            return prices;
        }

        var periods = series.Periods ?? Series.Of(day.Periods, t => t + 1);
        if (series.Prices.Length != periods.Length)
        {
            throw new BadMessageException($"{name} has {series.Prices.Length} prices for {periods.Length} periods");
        }

        foreach (var (period, price) in periods.Zip(series.Prices))
        {
            if (period < 1 || period > day.Periods)
            {
                throw new BadMessageException(
                    $"{name} names period {period}, but the day has the periods 1 to {day.Periods}"
                );
            }

            if (prices[period - 1] is not null)
            {
                throw new BadMessageException($"{name} names period {period} twice");
            }

            if (Bid.PriceProblem($"{name} in period {period}", price, mayRefund, day.Market) is { } problem)
            {
                throw new BadMessageException(problem);
            }

            prices[period - 1] = price;
        }

        return prices;
    }
}
