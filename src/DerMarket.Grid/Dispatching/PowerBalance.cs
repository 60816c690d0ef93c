using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Dispatching;

/// <summary>
/// The power balance in one period, day-ahead or in one scenario: (20.c), (20.d) or (20.f) to (20.h).
/// <code>
/// Σ injection = 0             in each island
/// |PTDF·injection| ≤ limit    on each branch, also after a listed outage, added once it is violated
/// </code>
/// </summary>
internal sealed class PowerBalance : IRowColumnGenerator
{
    /// <summary>Relieving the worst lines relieves most of the others, and each row is dense.</summary>
    private const int NewLimitsPerPass = 8;

    private readonly LinearModel _model;
    private readonly SharedInjections? _shared;
    private readonly DcPowerFlow _flow;
    private readonly ElasticConstraints? _elastic;
    private readonly string _when;
    private readonly double? _imbalanceCost;
    private readonly Constraint[] _islands;
    private readonly double[] _sheddingCosts;
    private readonly SortedDictionary<FlowLimit, Constraint> _limits = [];
    private double[] _checkedMw = [];

    /// <param name="weightHours">The period's length times the scenario's probability.</param>
    /// <param name="providers">What units and VPPs inject, by bus number.</param>
    /// <param name="shared">What they inject besides, as in every other scenario.</param>
    public PowerBalance(
        IDispatchModel dispatch,
        (BusPowers Powers, int Period, string? Scenario) at,
        double weightHours,
        IEnumerable<(int Bus, LinearExpression Mw)> providers,
        SharedInjections? shared = null
    )
    {
        var model = dispatch.Model;
        var flow = dispatch.Networks[at.Period].Flow;
        var prices = dispatch.Prices;
        _model = model;
        _shared = shared;
        Lines = dispatch.Networks[at.Period];
        _flow = flow;
        _elastic = dispatch.Elastic;
        _imbalanceCost =
            dispatch.Imbalance == ImbalanceRule.Priced && at.Scenario is not null
                ? prices.Imbalance * weightHours
                : null;
        _when = InfeasibilityDiagnosis.When(at.Period, at.Scenario);
        var (loadMw, renewableMw) = at.Powers;
        var shedding = Array.ConvertAll(loadMw, mw => UpTo(mw, prices.Shedding));
        var curtailmentPrice = at.Scenario is null ? prices.ScheduledCurtailment : prices.Curtailment;
        var curtailment = Array.ConvertAll(renewableMw, mw => UpTo(mw, curtailmentPrice));
        SheddingMw = LinearExpression.Sum(shedding);
        CurtailmentMw = LinearExpression.Sum(curtailment);

        InjectionMw = Series.Of(loadMw.Length, bus =>
            renewableMw[bus] - loadMw[bus] - flow.Network.Buses[bus].ShuntMw + shedding[bus] - curtailment[bus]
        );
        foreach (var (bus, mw) in providers)
        {
            InjectionMw[flow.IndexOf(bus)] += mw;
        }

        _sheddingCosts = Array.ConvertAll(loadMw, mw =>
            mw >= 0 ? prices.Shedding * weightHours : double.PositiveInfinity
        );
        _islands = Series.Of(flow.Islands.Length, k =>
        {
            var island = flow.Islands[k];
            var ownMw = LinearExpression.Sum(island.Select(bus => InjectionMw[bus]));
            var balance = model.AddEqual(ownMw + (shared?.IslandsMw[k] ?? default), 0);
            _elastic?.Relax(balance, ElasticConstraints.BalancePrice, mw =>
                $"{_when}, {InfeasibilityDiagnosis.Imbalance(flow.Network, island, mw)}"
            );
            AllowImbalance(balance);
            return balance;
        });

        LinearExpression UpTo(double mw, double price) =>
            mw > 0 ? model.AddDeferredVariable(mw, price * weightHours, group: this) : default(LinearExpression);
    }

    public ContingencyAnalysis Lines { get; }

    /// <summary>By bus, without what is shared.</summary>
    public LinearExpression[] InjectionMw { get; }

    public LinearExpression SheddingMw { get; }

    public LinearExpression CurtailmentMw { get; }

    public double[] FlowsMw(LpSolution solution) => _flow.FlowsMw(AllInjectionsMw(solution));

    public IEnumerable<(FlowLimit Limit, double Dual)> LimitDuals(LpSolution solution) =>
        _limits.Select(limit => (limit.Key, solution.Dual(limit.Value)));

    /// <summary>
    /// What one more MW of load at each bus would add to the objective. It could be shed, so it never adds more than
    /// that would.
    /// </summary>
    public double[] LoadCosts(LpSolution solution)
    {
        var costs = new double[InjectionMw.Length];
        foreach (var (island, balance) in _flow.Islands.Zip(_islands))
        {
            Array.ForEach(island, bus =>
            {
                costs[bus] = solution.Dual(balance);
            });
        }

        foreach (var (limit, dual) in LimitDuals(solution).Where(one => one.Dual != 0))
        {
            costs = costs.Plus(Lines.PtdfRow(limit).Times(dual));
        }

        return [.. costs.Zip(_sheddingCosts, Math.Min)];
    }

    /// <summary>Adds the limits of the lines that are overloaded.</summary>
    public int Generate(LpSolution solution)
    {
        if (!Lines.HasLimits)
        {
            return 0;
        }

        var injectionMw = AllInjectionsMw(solution);
        if (injectionMw.AsSpan().SequenceEqual(_checkedMw))
        {
            return 0;
        }

        _checkedMw = injectionMw;
        var flowsMw = _flow.FlowsMw(injectionMw);

        // A line's worst contingency mostly covers its others.
        var overloaded = Lines
            .Overloads(flowsMw, toleranceMw: 0)
            .Select(one => (one.Limit, Loading: Math.Abs(Lines.FlowMw(one.Limit, flowsMw)) / Lines.LimitMw(one.Limit)))
            .Where(one => one.Loading > 1 + 1e-9 && !_limits.ContainsKey(one.Limit))
            .OrderByDescending(one => one.Loading)
            .DistinctBy(one => one.Limit.Line)
            .Take(NewLimitsPerPass)
            .ToArray();
        foreach (var (limit, _) in overloaded)
        {
            var row = AddFlowLimit(limit, InjectionMw, (injectionMw, flowsMw));
            _elastic?.Relax(row, ElasticConstraints.LinePrice, mw =>
                $"{_when}, {InfeasibilityDiagnosis.Overload(Lines, limit, mw)}"
            );
            AllowImbalance(row);
            _limits[limit] = row;
        }

        return overloaded.Length;
    }

    /// <summary>Holds a line within its limit under these injections, by bus, and the shared ones.</summary>
    /// <param name="known">Any injections with their flows, which show what the phase shifters add.</param>
    public Constraint AddFlowLimit(
        FlowLimit limit,
        LinearExpression[] injectionMw,
        (double[] InjectionMw, double[] FlowsMw) known
    )
    {
        var (shares, limitMw) = (Lines.PtdfRow(limit), Lines.LimitMw(limit));
        var shifterMw = Lines.FlowMw(limit, known.FlowsMw) - shares.Dot(known.InjectionMw);
        return _model.AddRange(
            -limitMw,
            LinearExpression.Dot(shares, injectionMw) + (shifterMw + (_shared?.FlowMw(limit) ?? default)),
            limitMw
        );
    }

    private double[] AllInjectionsMw(LpSolution solution) =>
        _shared is null ? solution[InjectionMw] : solution[InjectionMw].Plus(_shared.In(solution));

    private void AllowImbalance(Constraint constraint)
    {
        if (_imbalanceCost is { } cost)
        {
            _model.AddVariable(0, LinearModel.Unbounded, cost, [(constraint, +1)]);
            _model.AddVariable(0, LinearModel.Unbounded, cost, [(constraint, -1)]);
        }
    }
}
