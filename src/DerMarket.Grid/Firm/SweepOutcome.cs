using DerMarket.Core.Sets;
using DerMarket.Core.Stores;
using DerMarket.Grid.Contingency;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;
using DerMarket.Grid.StoredEnergy;

namespace DerMarket.Grid.Firm;

/// <summary>A finished <see cref="ForwardSweep"/>. Its expected values are means over the sample days.</summary>
internal sealed class SweepOutcome
{
    private readonly PowerSystem _system;
    private readonly SizedPeriod[] _periods;
    private readonly OperatedDay[] _typical;
    private readonly OperatedAwards _operated;

    public SweepOutcome(PowerSystem system, SizedPeriod[] periods, OperatedDay[] samples, OperatedDay[] typical)
    {
        var awards = new DayAwards(Array.ConvertAll(periods, period => period.Awards));
        _system = system;
        _periods = periods;
        _typical = typical;
        _operated = new OperatedAwards(system, awards, samples);
    }

    public DayAwards Awards => _operated.Awards;

    /// <summary>Null in a market that buys no contingency reserve.</summary>
    public UnitLossSummary? UnitLoss =>
        _periods.Select(period => period.Cover).OfType<PeriodCover>().ToArray() is [_, ..] covers
            ? new UnitLossSummary(
                Array.ConvertAll(covers, cover => cover.LossMw),
                Array.ConvertAll(covers, cover => cover.LackMw),
                Array.ConvertAll(covers, cover => cover.DeployedLackMw),
                Array.ConvertAll(covers, cover => cover.Price)
            )
            : null;

    /// <param name="sets">By VPP.</param>
    public ClearingResult ToResult(AggregateSet[] sets)
    {
        var (day, awards, planned) = (_system.Day, _operated.Awards, _operated.Summarize());
        var prices = Array.ConvertAll(_periods, period => period.Prices);
        var totalProbability = day.Forecast.Scenarios.Sum(scenario => scenario.Probability);
        return new ClearingResult
        {
            DeliveryDate = day.DeliveryDate,
            PeriodMinutes = day.Market.PeriodMinutes,
            Method = Method.Firm,
            Cost = new Cost(planned.Total, _operated.FuelCost(), planned.Reserve, planned.Breakdown),
            ExpectedDerDeploymentMwh = planned.DerDeploymentMwh,
            ExpectedSheddingMwh = planned.SheddingMwh,
            ExpectedCurtailmentMwh = planned.CurtailmentMwh,
            UnitLoss = UnitLoss,
            Warnings =
            [
                .. DispatchResultReader.DayAheadWarnings(
                    _periods.Sum(period => period.Shedding.DayAheadMwh),
                    _periods.Sum(period => period.Curtailment.DayAheadMwh)
                ),
                .. UnitLoss?.Warnings() ?? [],
            ],
            PeriodStarts = day.PeriodStarts(),
            Scenarios = Array.ConvertAll(day.Forecast.Scenarios, scenario => scenario.Name),
            Probabilities = Array.ConvertAll(day.Forecast.Scenarios, scenario =>
                scenario.Probability / totalProbability
            ),
            Generators = Array.ConvertAll(_system.Units, unit => new GeneratorResult(
                unit.Unit.Row,
                Array.ConvertAll(awards.Periods, period => period.ScheduledMw(unit)),
                awards.Mw(unit, Product.Up),
                awards.Mw(unit, Product.Down)
            )
            {
                ContingencyMw = awards.ContingencyMw(_system, unit),
            }),
            Vpps = [.. _system.Vpps.Zip(sets, (vpp, set) => new VppResult(
                        vpp.Vpp.Id,
                        vpp.BaselineMw,
                        awards.Mw(vpp, Product.Up),
                        awards.Mw(vpp, Product.Down),
                        _operated.SettledStatementOf(vpp),
                        Array.ConvertAll(_typical, typical => typical.ConsumptionMw(vpp)),
                        set
                    )
                    {
                        ContingencyMw = awards.ContingencyMw(_system, vpp),
                        NoAward = ReasonsOf(vpp, set),
                        ForcedAwards = ForcedAwardsOf(vpp),
                        EnergyValues = EnergyValuesOf(vpp),
                    })],
            Prices = PeriodPrices.ByBus(day.Network, prices),
            BindingLines = PeriodPrices.BindingLines(day.Network, prices),
            LineLoadings = PeriodPrices.Loadings(day.Network, prices),
        };
    }

    /// <inheritdoc cref="VppResult.ForcedAwards"/>
    public ForcedAwards? ForcedAwardsOf(VppProvider vpp)
    {
        var forced = new ForcedAwards(Of(Product.Up), Of(Product.Down));
        return _system.Day.Market.Settlement.HasDamages && forced.Up.Concat(forced.Down).Contains(true) ? forced : null;

        bool[] Of(Product product) => Array.ConvertAll(_periods, period => period.Forced.Contains((vpp, product)));
    }

    /// <summary>By VPP: what it is worth beyond its bids. Only one below zero can make the day dearer.</summary>
    public double[] Surpluses() =>
        Array.ConvertAll(_system.Vpps, vpp =>
            (_system.Horizon.PeriodHours * _periods.Sum(period => period.Demand.WorthPerHour(vpp)))
            - _operated.StatementOf(vpp).CapacityPayment
        );

    private EnergyValue[]? EnergyValuesOf(VppProvider vpp)
    {
        EnergyValue[] values = [.. Awards.Periods.Select(period => period.PolicyOf(vpp).Value).OfType<EnergyValue>()];
        return values is [] ? null : values;
    }

    /// <summary>A fleet that is held at its baseline has room, but a day with it was found to be dearer.</summary>
    private NoAwardReasons ReasonsOf(VppProvider vpp, AggregateSet published)
    {
        var isHeld = published is { Stores: [_, ..], StorePlacement.Scale: 0 };
        var set = isHeld ? StoreSet.Opening(vpp.BaselineMw, published.Stores!) : vpp.Set;
        return new NoAwardReasons(Of(Product.Up), Of(Product.Down), UnitLoss is null ? null : Of(Product.Contingency));

        NoAwardReason?[] Of(Product product) =>
            Array.ConvertAll(_periods, period =>
                period.Awards[vpp, product] > 0 ? null : (NoAwardReason?)In(period, product)
            );

        NoAwardReason In(SizedPeriod period, Product product)
        {
            var (t, isDown) = (period.Awards.Period, product == Product.Down);
            var usedMw = isDown ? 0 : period.Awards[vpp, Product.Up] + period.Awards[vpp, Product.Contingency];
            var (leastMw, mostMw) = set.Reach(t);
            var roomMw = isDown ? mostMw - vpp.BaselineMw[t] : vpp.BaselineMw[t] - leastMw;
            return usedMw >= vpp.Vpp.MaxMw - _system.ToleranceMw ? NoAwardReason.Limit
                : roomMw <= _system.ToleranceMw ? NoAwardReason.Room
                : isHeld && period.Demand[vpp, product] == NoAwardReason.Room ? NoAwardReason.Price
                : period.Demand[vpp, product];
        }
    }
}
