using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Settlement;

/// <summary>The prices at which a VPP's published awards are paid.</summary>
/// <param name="vpp">Its place in the result.</param>
internal sealed class VppPrices(MarketDay day, PublishedAwards published, int vpp)
{
    private readonly PublishedVpp _awards = published.Vpps[vpp];
    private readonly ReservePrices[] _bids = day.PricesOf(day.Market.VppOf(published.Vpps[vpp].Id));
    private readonly ReservePrices _reference = day.Market.VppOf(published.Vpps[vpp].Id).UsualPrices();

    public ReservePrices BidIn(int t) => _bids[t];

    public ReservePrices ForcedIn(int t) => _bids[t].AtMost(_reference);

    /// <summary>One for each product, in their order.</summary>
    public PaidAward[] AwardsIn(int t) =>
        [
            new(Product.Up, _awards.UpMw[t], CapacityPrice(t, Product.Up)),
            new(Product.Down, _awards.DownMw[t], CapacityPrice(t, Product.Down)),
            new(
                Product.Contingency,
                _awards.ContingencyMw?[t] ?? 0,
                published.MarginalContingencyPrices?[t] ?? _bids[t].ContingencyCapacity
            ),
        ];

    private double CapacityPrice(int t, Product product) =>
        _awards.ForcedAwards?.Has(t, product) == true
            ? ForcedIn(t).Capacity[product]
            : (published.MarginalCapacityPrices?[t] ?? _bids[t].Capacity)[product];
}
