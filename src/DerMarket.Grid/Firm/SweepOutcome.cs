using DerMarket.Core;
using DerMarket.Core.Sets;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Firm;

/// <summary>A finished <see cref="ForwardSweep"/>. Its expected values are means over the sample days.</summary>
internal sealed class SweepOutcome
{
    private readonly RealTimeGridModel _model;
    private readonly SizedPeriod[] _periods;
    private readonly OperatedDay[] _typical;
    private readonly OperatedAwards _operated;

    public SweepOutcome(RealTimeGridModel model, SizedPeriod[] periods, OperatedDay[] samples, OperatedDay[] typical)
    {
        var dayAhead = Array.ConvertAll(periods, period => DayAwards.Of(period.Result, model.Day.Market));
        var awards = new DayAwards(
            Array.ConvertAll(periods, period => period.Awards),
            dayAhead.Sum(one => one.SheddingCost),
            dayAhead.Sum(one => one.CurtailmentCost)
        );
        _model = model;
        _periods = periods;
        _typical = typical;
        _operated = new OperatedAwards(model, awards, samples);
        Planned = _operated.Summarize();
    }

    public RealizedCost Planned { get; }

    /// <param name="sets">By VPP.</param>
    public ClearingResult ToResult(AggregateSet[] sets)
    {
        var day = _model.Day;
        var units = _model.Units.Length;
        var totalProbability = day.Forecast.Scenarios.Sum(scenario => scenario.Probability);
        return new ClearingResult
        {
            DeliveryDate = day.DeliveryDate,
            PeriodMinutes = day.Market.PeriodMinutes,
            Method = Method.Firm,
            Cost = new Cost(Planned.Total, _operated.FuelCost(), Planned.Reserve, Planned.Breakdown),
            ExpectedDerDeploymentMwh = Planned.DerDeploymentMwh,
            ExpectedSheddingMwh = Planned.SheddingMwh,
            ExpectedCurtailmentMwh = Planned.CurtailmentMwh,
            Warnings = DispatchResultReader.DayAheadWarnings(
                _periods.Sum(period => period.Result.DayAheadSheddingMwh),
                _periods.Sum(period => period.Result.DayAheadCurtailmentMwh)
            ),
            PeriodStarts = day.PeriodStarts(),
            Scenarios = Array.ConvertAll(day.Forecast.Scenarios, scenario => scenario.Name),
            Probabilities = Array.ConvertAll(day.Forecast.Scenarios, scenario =>
                scenario.Probability / totalProbability
            ),
            Generators = Series.Of(units, i => new GeneratorResult(
                _model.Units[i].Row,
                Each(period => period.Awards.ScheduledMw[i]),
                UpMw(i),
                DownMw(i)
            )),
            Vpps =
            [
                .. _model.Vpps.Select(
                    (vpp, v) =>
                        new VppResult(
                            vpp.Vpp.Id,
                            vpp.BaselineMw,
                            UpMw(units + v),
                            DownMw(units + v),
                            _operated.StatementOf(units + v),
                            Array.ConvertAll(_typical, typical => typical.ConsumptionMw(v)),
                            sets[v]
                        )
                ),
            ],
            Prices =
            [
                .. day.Network.Buses.Select(
                    (bus, i) => new NodalPrice(bus.Number, Each(period => period.Result.Prices[i].PricePerMwh[0]))
                ),
            ],
            BindingLines = [.. BindingLines()],
        };
    }

    private double[] Each(Func<SizedPeriod, double> value) => Array.ConvertAll(_periods, period => value(period));

    private double[] UpMw(int provider) => Each(period => period.Awards.UpMw[provider]);

    private double[] DownMw(int provider) => Each(period => period.Awards.DownMw[provider]);

    private IEnumerable<BindingLine> BindingLines() =>
        from line in _periods
            .SelectMany(period => period.Result.BindingLines)
            .DistinctBy(line => (line.Row, line.OutageRow))
        let limit = new FlowLimit(IndexOf(line.Row), line.OutageRow is { } lost ? IndexOf(lost) : null)
        orderby line.OutageRow, line.Row
        select line with
        {
            FlowMw =
            [
                .. _model.Periods.Zip(_periods, (operated, sized) =>
                    operated.Network.Limits.FlowMw(limit, sized.FlowsMw)
                ),
            ],
            ShadowPricePerMwh = Each(period =>
                Array
                    .Find(period.Result.BindingLines, own => (own.Row, own.OutageRow) == (line.Row, line.OutageRow))
                    ?.ShadowPricePerMwh[0]
                ?? 0
            ),
        };

    private int IndexOf(int row) => Array.FindIndex(_model.Day.Network.Branches, branch => branch.Row == row);
}
