using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Firm;

/// <summary>One period's schedule and awards, with the prices of the linear program that gave them.</summary>
internal sealed record SizedPeriod(
    PeriodAwards Awards,
    EmergencyEnergy Shedding,
    EmergencyEnergy Curtailment,
    PeriodPrices Prices
);

/// <summary>
/// The two-stage dispatch (20) of one period. Each of its scenarios is a sample in a state of its own, and so has its
/// own range for every provider.
/// </summary>
internal sealed class SizingProgram : IRowColumnGenerator, IDisposable
{
    /// <summary>
    /// Curtailment costs where it happens, which is in the samples. In the schedule it only must not be free.
    /// </summary>
    private const double TieBreak = 1e-3;

    private readonly PowerSystem _system;
    private readonly int _period;
    private readonly StochasticDispatch _dispatch;
    private readonly Dictionary<Provider, UpDown> _heldMw;

    /// <summary>The units' outputs that may leave their ranges, and that no row holds yet.</summary>
    private readonly List<(LinearExpression Mw, PowerRange Range)> _unlimited = [];

    public SizingProgram(
        PowerSystem system,
        (Sample Sample, double Probability)[] samples,
        Func<UnitProvider, PowerRange> scheduleRange,
        Func<VppProvider, int, UpDown>? heldMw
    )
    {
        _system = system;
        _period = samples[0].Sample.State.Period;
        _dispatch = new StochasticDispatch(ProblemOf(samples), ImbalanceRule.Priced);
        _heldMw = heldMw is null ? [] : system.Vpps.ToDictionary(Provider (vpp) => vpp, vpp => heldMw(vpp, _period));
        foreach (var (vpp, block) in system.Vpps.Zip(_dispatch.Vpps).Where(one => _heldMw.ContainsKey(one.First)))
        {
            block.HoldAtLeast(0, _heldMw[vpp]);
        }

        foreach (var (unit, block) in system.Units.Zip(_dispatch.Units))
        {
            block.LimitSchedule(0, scheduleRange(unit));
        }

        foreach (var (scenario, (sample, _)) in samples.Index())
        {
            DeferUnitRanges(scenario, sample.State);
            AddVppRanges(scenario, sample.State);
        }

        _dispatch.Model.AddGenerator(this);
    }

    public SizedPeriod Solve(CancellationToken cancellation)
    {
        var solved = new SolvedDispatch([new SolvedWindow(_dispatch, _dispatch.Model.Solve(cancellation), Periods: 1)]);
        var scheduleMw = _system.Units.Zip(solved.SchedulesMw).ToDictionary();
        var reserves = _system
            .Units.Zip(solved.Units, (unit, own) => ((Provider)unit, own))
            .Concat(_system.Vpps.Zip(solved.Vpps, (vpp, own) => ((Provider)vpp, own)))
            .ToDictionary();
        var awards = new PeriodAwards(
            _system,
            _period,
            unit => scheduleMw[unit][0],
            (provider, product) =>
                Math.Max(reserves[provider].CapacityMw(product)[0], _heldMw.GetValueOrDefault(provider)?[product] ?? 0)
        );
        return new SizedPeriod(awards, solved.Shedding, solved.Curtailment, solved.Prices[0]);
    }

    /// <summary>Adds a unit's range in a sample, once it is broken.</summary>
    public int Generate(LpSolution solution) =>
        _unlimited.RemoveAll(one =>
        {
            var (mw, (leastMw, mostMw)) = (solution[one.Mw], one.Range);
            var isBroken = mw < leastMw - _system.ToleranceMw || mw > mostMw + _system.ToleranceMw;
            if (isBroken)
            {
                _dispatch.Model.AddRange(leastMw, one.Mw, mostMw);
            }

            return isBroken;
        });

    public void Dispose() => _dispatch.Dispose();

    private DispatchProblem ProblemOf((Sample Sample, double Probability)[] samples)
    {
        var (grid, series) = (_system.GridIn(_period), _system.OrderedSeries);
        var period = new DispatchPeriod(
            grid,
            StoredEnergyPrice.AddedToBids(_system, _period),
            BusPowers.In(_period, series, grid.Lines.Flow),
            Array.ConvertAll(samples, one => BusPowers.Of(series, one.Sample.Estimate.SeriesMw, grid.Lines.Flow))
        )
        {
            QuickStarts = _system.Day.Market.Delivery.LastResort ? QuickStarts() : [],
        };
        var prices = EmergencyPrices.Of(_system.Day.Market);
        return new DispatchProblem(
            _system.Horizon.PeriodMinutes,
            [period],
            _system.Day.Network.Units,
            [
                .. _system.Vpps.Select(vpp => new DispatchParticipant(
                    vpp.Vpp,
                    [vpp.BaselineMw[_period]],
                    IsFlexible: true
                )),
            ],
            Array.ConvertAll(samples, one => new DispatchScenario(one.Sample.Name, one.Probability)),
            prices with
            {
                ScheduledCurtailment = TieBreak * prices.Curtailment,
            }
        );
    }

    /// <summary>The standby units of a day that has followed its commitment.</summary>
    private EmergencySupply[] QuickStarts()
    {
        var planned = _system.StateIn(_period, unit => unit.PlannedCondition(_period), vpp => vpp.Set.InitialFills());
        return
        [
            .. from unit in StandbyUnit.Within(_system, planned)
            group unit.Range.MostMw by (unit.Provider.Unit.Bus, unit.FullLoadPrice) into alike
            select new EmergencySupply(alike.Key.Bus, alike.Sum(), alike.Key.FullLoadPrice),
        ];
    }

    private void DeferUnitRanges(int scenario, SystemState state)
    {
        foreach (var (unit, block) in _system.Units.Zip(_dispatch.Units))
        {
            var range = state.AwardableRangeOf(unit);
            if (range.LeastMw > unit.Unit.MinMw || range.MostMw < unit.Unit.MaxMw)
            {
                _unlimited.Add((block.OutputMw(scenario, 0), range));
            }
        }
    }

    private void AddVppRanges(int scenario, SystemState state)
    {
        foreach (var (vpp, block) in _system.Vpps.Zip(_dispatch.Vpps))
        {
            var (leastMw, mostMw) = state.ConsumptionRangeOf(vpp);
            var (baselineMw, maxMw) = (vpp.BaselineMw[_period], vpp.Vpp.MaxMw ?? LinearModel.Unbounded);

            // A range wholly beyond the prequalified limit raises the award later, and the set is then shrunk.
            _dispatch.Model.AddRange(
                Math.Min(leastMw, baselineMw + maxMw),
                baselineMw + block.DeviationMw[scenario][0],
                Math.Max(mostMw, baselineMw - maxMw)
            );
        }
    }
}
