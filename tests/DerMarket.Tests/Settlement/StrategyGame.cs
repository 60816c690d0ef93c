using System.Collections.Concurrent;
using DerMarket.Cases;
using DerMarket.Core;
using DerMarket.Core.Sets;
using DerMarket.Core.Stores;
using DerMarket.Fleets.Stores;
using DerMarket.Grid.Firm;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;
using DerMarket.Grid.Scenarios;
using DerMarket.Grid.Settlement;

namespace DerMarket.Tests.Settlement;

/// <summary>
/// A market in which the last VPP plays a strategy against honest ones. Its days are cleared, called and settled by the
/// operator's own code, without a daemon.
/// </summary>
internal sealed class StrategyGame
{
    private readonly MarketDay _day;
    private readonly (Vpp Vpp, StoreSet Set, double RangeMw)[] _vpps;
    private readonly ConcurrentDictionary<(Bids, double, double), (MarketDay, PublishedAwards)> _cleared = [];

    public StrategyGame(Case market)
    {
        var (day, fleets) = (market.Day, market.BuildFleets());
        var pool = ForecastErrorModel.Draw(day, day.Market.Solver.SampleDays, stream: 7);
        _day = day with { Forecast = day.Forecast with { Scenarios = pool[..1], Pool = pool } };
        _vpps =
        [
            .. from vpp in day.Market.Vpps
            let fleet = fleets[vpp.Id]
            select (vpp, StoreSet.Opening(fleet.BaselineMw, new FleetStores(fleet).Stores), fleet.RangeMw.Max()),
        ];
    }

    public bool HasRefunds => _day.Market.ThermalDeploymentPriceFactor.Down < 0;

    private int Player => _vpps.Length - 1;

    /// <summary>Days that no award has seen.</summary>
    public SampleDay[] Days(int count, int seed) =>
        SampleDay.Of(_day.Forecast, ForecastErrorModel.Draw(_day, count, stream: 100 + seed));

    /// <summary>The player's pay on each day.</summary>
    /// <param name="read">Turns what it drew into its meter's reading.</param>
    public double[] Play(Strategy strategy, SampleDay[] days, Func<double, double>? read = null)
    {
        var (day, published) = _cleared.GetOrAdd((strategy.Bids, strategy.Rating, strategy.FalseBaselineMw), _ =>
            Clear(strategy)
        );
        var (real, set) = (_vpps[Player].Set, published.Vpps[Player].Set!);
        var opening = set.StorePlacement! with { TranslationMw = real.Placement.TranslationMw };
        published = strategy.HidesInOpening
            ? published.OpenedWith(new(_vpps[Player].Vpp.Id, opening, real.Stores))
            : published;
        var (dispatcher, account) = (DeliveryDispatcher.Of(day, published), new VppAccount(day, published, Player));
        return Array.ConvertAll(days, actuals =>
        {
            var agent = new StrategicAgent(strategy, real, dispatcher.System.Vpps[Player].Set);
            var operated = ReplayedDay.Operate(
                dispatcher,
                dispatcher.System.InitialState(),
                actuals,
                [.. new IReplayedAgent?[Player], agent]
            );
            var calls = operated
                .Periods[Player]
                .Zip(agent.MeteredMw, (call, mw) => new MeteredCall(call, read?.Invoke(mw) ?? mw, CanBeFined: true));
            return (double)account.Settle([.. calls]).Sum(period => period.Paid.Total);
        });
    }

    private static Store Scaled(Store store, double factor) =>
        store with
        {
            OffsetMw = store.OffsetMw.Times(factor),
            GainMw = store.GainMw.Times(factor),
            CarryMw = store.CarryMw.Times(factor),
            LossMw = store.LossMw?.Times(factor),
        };

    private (MarketDay, PublishedAwards) Clear(Strategy strategy)
    {
        var day = _day with { Bids = strategy.Bids.Of(_vpps[Player].Vpp.Id) };
        var offers = Series.Of(_vpps.Length, v => OfferOf(v, v == Player ? strategy : new Strategy(strategy.Bids)));
        var result = new FirmDispatch(day, offers, Token).Solve([
            Array.ConvertAll(offers, vpp => vpp.Offers!.Negotiated[0]),
        ]);
        return (day, PublishedAwards.Of(MarginalPricing.ApplyTo(result, day)));
    }

    private VppOfferHistory OfferOf(int v, Strategy strategy)
    {
        var (vpp, set, rangeMw) = _vpps[v];
        var baselineMw = Array.ConvertAll(set.Placement.TranslationMw, mw => mw + strategy.FalseBaselineMw);
        var noBattery = new BaseSet(new double[baselineMw.Length], 0, _day.Horizon.PeriodHours);
        var offers = new CertifiedOffers(
            noBattery,
            strategy.Rating * rangeMw,
            [SetPlacement.At(baselineMw)],
            IsCurrent: true
        )
        {
            Stores = Array.ConvertAll(set.Stores, store => Scaled(store, strategy.Rating)),
            StorePlacements = [new SetPlacement(baselineMw, 1)],
        };
        return new VppOfferHistory(vpp, baselineMw, offers);
    }
}
