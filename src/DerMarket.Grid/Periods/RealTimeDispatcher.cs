using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Contingency;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Periods;

/// <summary>
/// Operates one period on its awards. It deploys within award and range at least cost, with the value of stored energy,
/// and sees no later period. <see cref="MeritOrder"/> settles most periods. Where it would overload a line or falls
/// short, <see cref="RedispatchModel"/> does, with the market's last resorts.
/// </summary>
internal sealed class RealTimeDispatcher
{
    private readonly PowerSystem _system;
    private readonly OperatedNetwork _network;
    private readonly PeriodAwards _awards;
    private readonly double[] _scheduledFlowsMw;
    private readonly double[][] _providerFlows;

    /// <summary>
    /// The units that have sold a start as contingency reserve, and that a stop would keep off for too long.
    /// </summary>
    private readonly UnitProvider[] _slowSellers;

    public RealTimeDispatcher(PowerSystem system, PeriodAwards awards)
    {
        _system = system;
        _network = system.NetworkIn(awards.Period);
        _awards = awards;
        _providerFlows = Array.ConvertAll(system.Providers, provider => _network.FlowsPerMw(provider.Bus));
        _slowSellers = ContingencyRules.Given(system.Day.Market) is { } rules
            ? Array.FindAll(system.Units, unit =>
                awards[unit, Product.Contingency] > 0
                && !unit.In(awards.Period).IsOn
                && !rules.ComesBackInTime(unit.Unit)
            )
            : [];
        _scheduledFlowsMw = [.. _network.ShuntFlowsMw];
        foreach (var provider in system.Providers)
        {
            _scheduledFlowsMw.AddMultiple(awards.ScheduledMw(provider), _providerFlows[provider.Index]);
        }
    }

    /// <summary>False keeps units within their awards, even in a market with last resorts.</summary>
    public bool UsesSpareRoom { get; init; } = true;

    /// <summary>True dispatches by merit order alone, which needs no solver.</summary>
    public bool IgnoresLines { get; init; }

    /// <summary>Dispatches one period. It changes nothing, and so may run for many days at once.</summary>
    /// <param name="state">At the start of the awards' period.</param>
    /// <param name="standbys">The units that it may choose. Default: those that come within the period.</param>
    /// <exception cref="SolverException">The solver failed, or no action keeps a line within its limit.</exception>
    public PeriodDispatch Dispatch(SystemState state, Estimate estimate, StandbyUnit[]? standbys = null)
    {
        if (
            _slowSellers is []
            || Array.Find(_slowSellers, unit => state.DutyOf(unit) == UnitDuty.MayStop) is not { } kept
        )
        {
            return DispatchFrom(state, estimate, standbys);
        }

        var others = standbys?.Where(unit => unit.Provider != kept).ToArray();
        var dispatch = Dispatch(state.KeepingOn(kept), estimate, others);
        return dispatch with { Standbys = [.. dispatch.Standbys ?? [], kept.Index] };
    }

    private PeriodDispatch DispatchFrom(SystemState state, Estimate estimate, StandbyUnit[]? standbys)
    {
        var start = new PeriodStart(_system, _awards, state, estimate);
        var options = new RedispatchOptions(_system, start);
        var awarded = options.Awards();
        if (MeritOrder.Balance(awarded, _network, start.DeficitsMw, _system.ToleranceMw) is not { } usedMw)
        {
            return Redispatch(start, options, standbys);
        }

        double[] injectionsMw = [.. start.InjectionsMw];
        for (var j = 0; j < usedMw.Length; j++)
        {
            injectionsMw[awarded[j].Provider!.Index] += awarded[j].Sign * usedMw[j];
        }

        return !IgnoresLines && IsOverloaded(FlowsMw(estimate, injectionsMw))
            ? Redispatch(start, options, standbys)
            : new PeriodDispatch(injectionsMw, []);
    }

    private PeriodDispatch Redispatch(PeriodStart start, RedispatchOptions options, StandbyUnit[]? standbys)
    {
        var (state, hasLastResorts) = (start.State, _system.Day.Market.Delivery.LastResort);
        var flowsMw = FlowsMw(start.Estimate, start.InjectionsMw);
        return new StandbySelection(_system, Solve).Choose(
            Array.FindAll(standbys ?? StandbyUnit.Within(_system, state), unit =>
                hasLastResorts || _awards[unit.Provider, Product.Contingency] > 0
            )
        );

        RedispatchOutcome Solve(StandbyUnit[] running, StandbyUnit[] relaxed)
        {
            var listed = options.Ordinary(hasLastResorts && UsesSpareRoom, running, relaxed);
            var model = new RedispatchModel(_system, state.Period, (start, flowsMw), listed, running);
            if (!IgnoresLines && model.TrySolve(options.IsScarceAt) is { } ordinary)
            {
                return ordinary;
            }

            options.AddScarcity();
            return IgnoresLines
                ? model.SolveByMeritOrder()
                : model.TrySolve(_ => false) ?? throw new InfeasibleException();
        }
    }

    private double[] FlowsMw(Estimate estimate, double[] injectionsMw)
    {
        double[] flowsMw = [.. _scheduledFlowsMw];
        for (var k = 0; k < _network.Injections.Length; k++)
        {
            flowsMw.AddMultiple(estimate.SeriesMw[k], _network.Injections[k].FlowsMw);
        }

        foreach (var provider in _system.Providers)
        {
            var i = provider.Index;
            flowsMw.AddMultiple(injectionsMw[i] - _awards.ScheduledMw(provider), _providerFlows[i]);
        }

        return flowsMw;
    }

    private bool IsOverloaded(double[] flowsMw) => _network.Limits.Overloads(flowsMw, _system.ToleranceMw).Count > 0;
}
