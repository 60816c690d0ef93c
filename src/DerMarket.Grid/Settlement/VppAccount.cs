using DerMarket.Grid.Markets;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Settlement;

/// <summary>Settles one VPP's periods of a published day.</summary>
/// <param name="vpp">Its place in the result.</param>
internal sealed class VppAccount(MarketDay day, PublishedAwards published, int vpp)
{
    private readonly PublishedVpp _awards = published.Vpps[vpp];
    private readonly ReservePrices[] _bids = day.PricesOf(
        day.Market.Vpps.Single(known => known.Id == published.Vpps[vpp].Id)
    );

    public PeriodPayment Settle(int t, VppCall call, double meteredMw, bool canBeFined)
    {
        var period = new CalledPeriod(
            _awards.BaselineMw[t],
            new UpDown(_awards.UpMw[t], _awards.DownMw[t]),
            _bids[t] with
            {
                Capacity = published.MarginalCapacityPrices?[t] ?? _bids[t].Capacity,
            },
            call.PowerMw,
            call.WithheldMw,
            canBeFined
        )
        {
            Others =
            [
                new(
                    Product.Contingency,
                    _awards.ContingencyMw?[t] ?? 0,
                    published.MarginalContingencyPrices?[t] ?? _bids[t].ContingencyCapacity
                ),
                new(Product.Up, call.AddedMw?.Up ?? 0, _bids[t].Capacity.Up),
                new(Product.Down, call.AddedMw?.Down ?? 0, _bids[t].Capacity.Down),
                new(Product.Contingency, call.AddedContingencyMw ?? 0, _bids[t].ContingencyCapacity),
            ],
        };
        return day.Market.Settlement.Settle(period, meteredMw, day.Market.PeriodMinutes);
    }
}
