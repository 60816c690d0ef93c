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
            Added = (call.AddedMw ?? UpDown.Both(0), _bids[t].Capacity),
        };
        return day.Market.Settlement.Settle(period, meteredMw, day.Market.PeriodMinutes);
    }
}
