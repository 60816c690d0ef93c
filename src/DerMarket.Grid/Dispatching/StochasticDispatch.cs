using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Forecasts;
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

    public StochasticDispatch(
        MarketDay day,
        IEnumerable<DispatchParticipant> participants,
        LpSolverOptions? options = null
    )
        : this(day, participants, options ?? new LpSolverOptions { DefersColumns = true }, ImbalanceRule.Forbidden) { }

    internal StochasticDispatch(
        MarketDay day,
        IEnumerable<DispatchParticipant> participants,
        LpSolverOptions options,
        ImbalanceRule imbalance,
        PowerFlowCache? flows = null
    )
    {
        Day = day;
        Model = new LinearModel(options);
        Imbalance = imbalance;
        Elastic = imbalance == ImbalanceRule.Diagnosed ? new ElasticConstraints(Model) : null;
        flows ??= new PowerFlowCache(day.Network, day.Market.Security);
        Networks = Series.Of(day.Horizon.Periods, t => flows.In(day.Outages, t));
        var totalProbability = day.Forecast.Scenarios.Sum(scenario => scenario.Probability);
        Probabilities = Array.ConvertAll(day.Forecast.Scenarios, scenario => scenario.Probability / totalProbability);

        Model.AddConstantCost(day.Commitment?.StartupCost ?? 0);
        Units = AddSchedules();
        Vpps = AddReserveCapacity(participants);
        DayAheadBalances = AddDayAheadBalance();
        for (var scenario = 0; scenario < Probabilities.Length; scenario++)
        {
            AddDeployment(scenario);
            AddBalance(scenario);
        }
    }

    public MarketDay Day { get; }

    public LinearModel Model { get; }

    public VppDispatchBlock[] Vpps { get; }

    public ElasticConstraints? Elastic { get; }

    public ImbalanceRule Imbalance { get; }

    public ContingencyAnalysis[] Networks { get; }

    internal double[] Probabilities { get; }

    internal ThermalUnitBlock[] Units { get; }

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
    private ThermalUnitBlock[] AddSchedules()
    {
        var units = Array.ConvertAll(Day.Network.Units, unit => new ThermalUnitBlock(this, unit));
        Array.ForEach(units, Model.AddGenerator);
        return units;
    }

    /// <summary>The first line of (20.b).</summary>
    private VppDispatchBlock[] AddReserveCapacity(IEnumerable<DispatchParticipant> participants)
    {
        Array.ForEach(Units, unit => unit.AddReserveCapacity());
        return [.. participants.Select(participant => new VppDispatchBlock(Model, participant, Day))];
    }

    /// <summary>(20.c), (20.d): schedules + forecast renewables = forecast load + baselines.</summary>
    private PowerBalance[] AddDayAheadBalance() =>
        AddBalances(null, 1, (unit, t) => unit.ScheduleMw[t], (vpp, t) => vpp.Participant.BaselineMw[t]);

    /// <summary>(20.i), (20.j): 0 ≤ deployment ≤ capacity, each way.</summary>
    private void AddDeployment(int scenario)
    {
        Array.ForEach(Units, unit => unit.Reserve?.AddDeployment(Probabilities[scenario]));
        Array.ForEach(Vpps, vpp => vpp.AddDeployment(Probabilities[scenario]));
    }

    /// <summary>
    /// (20.f) to (20.h): the same balance, with the scenario's load and renewables and with reserve deployed.
    /// </summary>
    private void AddBalance(int scenario) =>
        _scenarioBalances.Add(
            AddBalances(
                Day.Forecast.Scenarios[scenario],
                Probabilities[scenario],
                (unit, t) => unit.OutputMw(scenario, t),
                (vpp, t) => vpp.Participant.BaselineMw[t] + vpp.DeviationMw[scenario][t]
            )
        );

    private PowerBalance[] AddBalances(
        Scenario? scenario,
        double probability,
        Func<ThermalUnitBlock, int, LinearExpression> outputMw,
        Func<VppDispatchBlock, int, LinearExpression> drawMw
    )
    {
        var powers = BusPowers.Of(Day.Forecast, scenario, Networks[0].Flow);
        var balances = Series.Of(Day.Horizon.Periods, t => new PowerBalance(
            this,
            (powers, t, scenario?.Name),
            probability * Day.Horizon.PeriodHours,
            [
                .. Units.Select(unit => (unit.Unit.Bus, outputMw(unit, t))),
                .. Vpps.Select(vpp => (vpp.Participant.Vpp.Bus, -1 * drawMw(vpp, t))),
            ]
        ));
        Array.ForEach(balances, Model.AddGenerator);
        return balances;
    }
}
