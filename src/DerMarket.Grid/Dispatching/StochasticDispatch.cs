using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Dispatching;

/// <summary>What a dispatch does about power that it cannot balance.</summary>
internal enum ImbalanceRule
{
    Forbidden,

    /// <summary>A scenario may have some, at the market's imbalance price.</summary>
    Priced,

    /// <summary>See <see cref="InfeasibilityDiagnosis"/>.</summary>
    Diagnosed,
}

/// <summary>
/// The two-stage stochastic reserve dispatch (20): minimize fuel + reserve capacity + expected (deployment +
/// curtailment + shedding).
/// </summary>
internal sealed class StochasticDispatch : IDispatchModel, IDisposable
{
    private readonly List<PowerBalance[]> _scenarioBalances = [];

    /// <summary>The dispatch of a whole day, with its own scenarios.</summary>
    public StochasticDispatch(
        MarketDay day,
        IEnumerable<DispatchParticipant> participants,
        LpSolverOptions? options = null
    )
        : this(DispatchProblem.Of(day, participants, day.Forecast.Scenarios), ImbalanceRule.Forbidden, options) { }

    public StochasticDispatch(
        DispatchProblem problem,
        ImbalanceRule imbalance = ImbalanceRule.Forbidden,
        LpSolverOptions? options = null
    )
    {
        Problem = problem;
        Horizon = problem.Horizon;
        Model = new LinearModel(options ?? new LpSolverOptions { DefersColumns = true });
        Imbalance = imbalance;
        Elastic = imbalance == ImbalanceRule.Diagnosed ? new ElasticConstraints(Model) : null;
        Networks = Array.ConvertAll(problem.Periods, period => period.Grid.Lines);
        var totalWeight = problem.Scenarios.Sum(scenario => scenario.Weight);
        Probabilities = Array.ConvertAll(problem.Scenarios, scenario => scenario.Weight / totalWeight);

        Model.AddConstantCost(problem.StartupCost);
        Units = AddSchedules();
        Vpps = AddReserveCapacity();
        DayAheadBalances = AddDayAheadBalance();
        var shared = Series.Of(Probabilities is [] ? 0 : Horizon.Periods, AddSharedInjections);
        for (var scenario = 0; scenario < Probabilities.Length; scenario++)
        {
            AddDeployment(scenario);
            AddBalance(scenario, shared);
        }
    }

    public DispatchProblem Problem { get; }

    public Horizon Horizon { get; }

    public EmergencyPrices Prices => Problem.Prices;

    public LinearModel Model { get; }

    public VppDispatchBlock[] Vpps { get; }

    public ElasticConstraints? Elastic { get; }

    public ImbalanceRule Imbalance { get; }

    public ContingencyAnalysis[] Networks { get; }

    internal double[] Probabilities { get; }

    internal UnitDispatchBlock[] Units { get; }

    internal PowerBalance[] DayAheadBalances { get; }

    internal IReadOnlyList<PowerBalance[]> ScenarioBalances => _scenarioBalances;

    /// <summary>Why a dispatch failed, in the market's words.</summary>
    public static string Explain(Exception error) =>
        error is InfeasibleException infeasible
            ? "no dispatch balances the day, even with shedding and curtailment"
                + (infeasible.Diagnosis is { } diagnosis ? $": {diagnosis}" : "")
            : $"the solver failed: {error.Message}";

    public void Dispose() => Model.Dispose();

    /// <summary>(20.e): min ≤ schedule ≤ max, and |schedule_t − schedule_(t−1)| ≤ ramp.</summary>
    private UnitDispatchBlock[] AddSchedules()
    {
        var units = Series.Of(Problem.Units.Length, i => new UnitDispatchBlock(
            this,
            Problem.Units[i],
            Array.ConvertAll(Problem.Periods, period => period.Grid.Units[i])
        ));
        Array.ForEach(units, Model.AddGenerator);
        return units;
    }

    /// <summary>The first line of (20.b).</summary>
    private VppDispatchBlock[] AddReserveCapacity()
    {
        Array.ForEach(Units, unit => unit.AddReserveCapacity());
        return Series.Of(Problem.Vpps.Length, v => new VppDispatchBlock(
            Model,
            Problem.Vpps[v],
            Horizon,
            Array.ConvertAll(Problem.Periods, period => period.VppPrices[v]),
            Prices.Shedding
        ));
    }

    /// <summary>(20.c), (20.d): schedules + forecast renewables = forecast load + baselines.</summary>
    private PowerBalance[] AddDayAheadBalance() =>
        AddBalances(t => new PowerBalance(
            this,
            (Problem.Periods[t].Forecast, t, null),
            Horizon.PeriodHours,
            Injections(unit => unit.ScheduleMw[t], vpp => -vpp.Participant.BaselineMw[t])
        ));

    /// <summary>Named sums pay in the programs of a single period, which have many scenarios.</summary>
    private SharedInjections AddSharedInjections(int t) =>
        new(
            Model,
            Networks[t],
            Injections(unit => unit.ScheduleMw[t], vpp => -vpp.Participant.BaselineMw[t] - vpp.ForcedMw(t)),
            namesSums: Horizon.Periods == 1
        );

    /// <summary>(20.i), (20.j): 0 ≤ deployment ≤ capacity, each way.</summary>
    private void AddDeployment(int scenario)
    {
        var isShort = Array.ConvertAll(Problem.Periods, period =>
            period.Scenarios[scenario].NetLoadMw > period.Forecast.NetLoadMw
        );
        Array.ForEach(Units, unit => unit.AddDeployment(Probabilities[scenario]));
        Array.ForEach(Vpps, vpp => vpp.AddDeployment(Probabilities[scenario], isShort));
    }

    /// <summary>
    /// (20.f) to (20.h): the same balance, with the scenario's load and renewables and with reserve deployed.
    /// </summary>
    private void AddBalance(int scenario, SharedInjections[] shared) =>
        _scenarioBalances.Add(
            AddBalances(t => new PowerBalance(
                this,
                (Problem.Periods[t].Scenarios[scenario], t, Problem.Scenarios[scenario].Name),
                Probabilities[scenario] * Horizon.PeriodHours,
                [
                    .. Injections(unit => unit.NetUpMw(scenario, t), vpp => vpp.NetUpMw(scenario, t)),
                    .. AddQuickStarts(scenario, t),
                ],
                shared[t]
            ))
        );

    private PowerBalance[] AddBalances(Func<int, PowerBalance> balanceIn)
    {
        var balances = Series.Of(Horizon.Periods, balanceIn);
        Array.ForEach(balances, Model.AddGenerator);
        return balances;
    }

    private (int Bus, LinearExpression Mw)[] Injections(
        Func<UnitDispatchBlock, LinearExpression> ofUnit,
        Func<VppDispatchBlock, LinearExpression> ofVpp
    ) =>
        [
            .. Units.Select(unit => (unit.Unit.Bus, ofUnit(unit))),
            .. Vpps.Select(vpp => (vpp.Participant.Vpp.Bus, ofVpp(vpp))),
        ];

    /// <summary>0 ≤ quick start ≤ what the stopped units at a bus can give, at their full-load price.</summary>
    private IEnumerable<(int Bus, LinearExpression Mw)> AddQuickStarts(int scenario, int t) =>
        from supply in Problem.Periods[t].QuickStarts
        let cost = Probabilities[scenario] * Horizon.PeriodHours * supply.Price
        select (supply.Bus, (LinearExpression)Model.AddDeferredVariable(supply.Mw, cost, (scenario, t)));
}
