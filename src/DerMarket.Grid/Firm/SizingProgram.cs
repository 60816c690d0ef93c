using DerMarket.Core.Optimization;
using DerMarket.Grid.Contingency;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;
using DerMarket.Grid.StoredEnergy;

namespace DerMarket.Grid.Firm;

/// <summary>One period's schedule and awards, with the prices of the linear program that gave them.</summary>
internal sealed record SizedPeriod(
    PeriodAwards Awards,
    EmergencyEnergy Shedding,
    EmergencyEnergy Curtailment,
    PeriodPrices Prices,
    PeriodCover? Cover,
    PeriodDemand Demand
)
{
    /// <summary>The awards that are no larger than what a VPP's range forces in some sample.</summary>
    public HashSet<(VppProvider, Product)> Forced { get; init; } = [];
}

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
    private readonly IReadOnlyDictionary<VppProvider, SweptVpp> _vpps;
    private readonly ContingencyOffers _offers;
    private readonly UnitLossCover? _cover;

    /// <summary>The units' outputs that may leave their ranges, and that no row holds yet.</summary>
    private readonly List<(LinearExpression Mw, PowerRange Range)> _unlimited = [];

    public SizingProgram(
        PowerSystem system,
        (Sample Sample, double Probability)[] samples,
        Func<UnitProvider, PowerRange> scheduleRange,
        IReadOnlyDictionary<VppProvider, SweptVpp> vpps,
        ContingencyOffers offers
    )
    {
        (_system, _vpps, _offers) = (system, vpps, offers);
        _period = samples[0].Sample.State.Period;
        _dispatch = new StochasticDispatch(ProblemOf(samples), ImbalanceRule.Priced);
        _cover = offers.Rules is { } rules
            ? new UnitLossCover(system, rules, _dispatch, (_period, 0), offers.Of)
            : null;
        foreach (var (unit, block) in system.Units.Zip(_dispatch.Units))
        {
            block.LimitSchedule(0, scheduleRange(unit));
        }

        foreach (var (vpp, block) in system.Vpps.Zip(_dispatch.Vpps))
        {
            AddAwardLimits(vpp, block);
        }

        foreach (var (scenario, (sample, _)) in samples.Index())
        {
            DeferUnitRanges(scenario, sample.State);
            FitContingencyReserve(scenario, sample.State);
        }

        _dispatch.Model.AddGenerator(this);
    }

    public SizedPeriod Solve(CancellationToken cancellation)
    {
        var solution = _dispatch.Model.Solve(cancellation);
        var solved = new SolvedDispatch([new SolvedWindow(_dispatch, solution, Periods: 1)]);
        var schedulesMw = solved.SchedulesMw;
        ReserveDeployments[] reserves = [.. solved.Units, .. solved.Vpps];
        var awards = new PeriodAwards(
            _system,
            _period,
            unit => schedulesMw[unit.Index][0],
            AwardMw,
            vpp => _vpps[vpp].PolicyIn(_period)
        );
        var cover = _cover?.Read(solution);
        var demand = PeriodDemand.Read(_system, awards, _dispatch, solution, cover);
        return new SizedPeriod(awards, solved.Shedding, solved.Curtailment, solved.Prices[0], cover, demand);

        double AwardMw(Provider provider, Product product) =>
            product == Product.Contingency
                ? _cover?.AwardMw(provider, solution) ?? 0
                : Math.Max(
                    reserves[provider.Index].CapacityMw(product)[0],
                    provider is VppProvider vpp ? _vpps[vpp].HeldMw(_period, product) : 0
                );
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
            Array.ConvertAll(_system.Vpps, vpp => vpp.PricesIn(_period)),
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
            Array.ConvertAll(_system.Vpps, vpp => ParticipantOf(vpp, samples)),
            Array.ConvertAll(samples, one => new DispatchScenario(one.Sample.Name, one.Probability)),
            prices with
            {
                ScheduledCurtailment = TieBreak * prices.Curtailment,
            }
        );
    }

    /// <summary>The standby units of a day that has followed its commitment, but for those that may be sold.</summary>
    private EmergencySupply[] QuickStarts()
    {
        var planned = _system.StateIn(_period, unit => unit.PlannedCondition(_period), vpp => vpp.Set.InitialFills());
        return
        [
            .. from unit in StandbyUnit.Within(_system, planned)
            where _offers.Of(unit.Provider).MostMw == 0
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
                if (_cover is not null && unit.In(_period).IsOn)
                {
                    _unlimited.Add((block.OutputMw(scenario, 0) + _cover[unit], range));
                }
            }
        }
    }

    private void AddAwardLimits(VppProvider vpp, VppDispatchBlock block)
    {
        block.HoldAtLeast(0, UpDown.Of(product => _vpps[vpp].HeldMw(_period, product)));
        if (vpp.Vpp.MaxMw is { } maxMw && _offers.Of(vpp) is { MostMw: > 0 } offer)
        {
            var heldMw = _vpps[vpp].HeldMw(_period, Product.Up) + offer.LeastMw;
            _dispatch.Model.AddAtMost(_cover![vpp] - block.LowestMw(0), Math.Max(maxMw, heldMw));
        }
    }

    private DispatchParticipant ParticipantOf(VppProvider vpp, (Sample Sample, double Probability)[] samples)
    {
        var baselineMw = vpp.BaselineMw[_period];
        var isFlexible = vpp.Set.Stores is not [] || vpp.Set.Placement.TranslationMw[_period] != baselineMw;
        return new DispatchParticipant(vpp.Vpp, [baselineMw], isFlexible)
        {
            Rooms = isFlexible ? Array.ConvertAll(samples, one => RoomOf(vpp, one.Sample)) : null,
        };
    }

    private CallRoom RoomOf(VppProvider vpp, Sample sample)
    {
        var (policy, restMw) = (_vpps[vpp].PolicyIn(_period), -vpp.BaselineMw[_period]);
        var maxMw = vpp.Vpp.MaxMw ?? LinearModel.Unbounded;

        // A range wholly beyond the prequalified limit raises the award later, and the set is then shrunk.
        return new CallRoom(
            policy.Narrowed(vpp, sample.State).Within(new PowerRange(restMw - maxMw, restMw + maxMw)),
            EnergyValue.StepsOf(policy.Value, vpp, sample.State, _system.ErrorMw(_period, sample.Estimate))
        );
    }

    /// <summary>injection + contingency reserve ≤ the most of a VPP's range.</summary>
    private void FitContingencyReserve(int scenario, SystemState state)
    {
        foreach (var (vpp, block) in _system.Vpps.Zip(_dispatch.Vpps))
        {
            if (block.Participant.IsFlexible && _offers.Of(vpp).MostMw > 0)
            {
                var injectionMw = -vpp.BaselineMw[_period] - block.DeviationMw[scenario][0];
                _dispatch.Model.AddAtMost(injectionMw + _cover![vpp], state.RangeOf(vpp).MostMw);
            }
        }
    }
}
