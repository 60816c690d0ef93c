using DerMarket.Core.Sets;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;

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
            Warnings = DispatchResultReader.DayAheadWarnings(
                _periods.Sum(period => period.Shedding.DayAheadMwh),
                _periods.Sum(period => period.Curtailment.DayAheadMwh)
            ),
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
            )),
            Vpps =
            [
                .. _system.Vpps.Zip(sets, (vpp, set) =>
                    new VppResult(
                        vpp.Vpp.Id,
                        vpp.BaselineMw,
                        awards.Mw(vpp, Product.Up),
                        awards.Mw(vpp, Product.Down),
                        _operated.StatementOf(vpp),
                        Array.ConvertAll(_typical, typical => typical.ConsumptionMw(vpp)),
                        set
                    )
                ),
            ],
            Prices = PeriodPrices.ByBus(day.Network, prices),
            BindingLines = PeriodPrices.BindingLines(day.Network, prices),
        };
    }
}
