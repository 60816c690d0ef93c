using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Periods;

/// <summary>
/// Operates one period on its awards. It deploys within award and range at least cost, and sees no later period.
/// Merit order settles most periods. Where it would overload a line or falls short, <see cref="RedispatchModel"/> does,
/// with the market's last resorts.
/// </summary>
internal sealed class RealTimeDispatcher
{
    private readonly PowerSystem _system;
    private readonly OperatedNetwork _network;
    private readonly PeriodAwards _awards;
    private readonly double[] _scheduledFlowsMw;
    private readonly double[][] _providerFlows;

    /// <summary>
    /// By island: the indices of the awarded providers, in groups of equal price, the cheapest first.
    /// </summary>
    private readonly int[][][] _upMeritOrder;
    private readonly int[][][] _downMeritOrder;

    public RealTimeDispatcher(PowerSystem system, PeriodAwards awards)
    {
        var market = system.Day.Market;
        _system = system;
        _network = system.NetworkIn(awards.Period);
        _awards = awards;
        _providerFlows = Array.ConvertAll(system.Providers, provider => _network.FlowsPerMw(provider.Bus));
        _upMeritOrder = MeritOrder(Product.Up, market.LoadSheddingPrice);
        _downMeritOrder = MeritOrder(Product.Down, Math.Min(market.CurtailmentPrice, market.ImbalancePrice));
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
    /// <exception cref="SolverException">See <see cref="RedispatchModel.Solve"/>.</exception>
    public PeriodDispatch Dispatch(SystemState state, Estimate estimate, StandbyUnit[]? standbys = null)
    {
        var start = StartOf(state, estimate);
        double[] injectionsMw = [.. start.InjectionsMw];
        for (var island = 0; island < start.DeficitsMw.Length; island++)
        {
            var deficitMw = start.DeficitsMw[island];
            var isBalanced =
                deficitMw > 0
                    ? Deploy(_upMeritOrder[island], start.MostMw, injectionsMw, deficitMw)
                    : Deploy(_downMeritOrder[island], start.LeastMw, injectionsMw, deficitMw);
            if (!isBalanced)
            {
                return Redispatch(state, estimate, start, standbys);
            }
        }

        return !IgnoresLines && IsOverloaded(FlowsMw(estimate, injectionsMw))
            ? Redispatch(state, estimate, start, standbys)
            : new PeriodDispatch(injectionsMw, []);
    }

    private PeriodDispatch Redispatch(SystemState state, Estimate estimate, PeriodStart start, StandbyUnit[]? standbys)
    {
        var hasLastResorts = _system.Day.Market.Delivery.LastResort;
        var options = new RedispatchOptions(_system, state, estimate, start);
        var flowsMw = FlowsMw(estimate, start.InjectionsMw);
        return new StandbySelection(_system, Solve).Choose(
            hasLastResorts ? standbys ?? StandbyUnit.Within(_system, state) : []
        );

        RedispatchOutcome Solve(StandbyUnit[] running, StandbyUnit[] relaxed)
        {
            var listed = options.List(hasLastResorts && UsesSpareRoom, running, relaxed);
            var model = new RedispatchModel(_system, state.Period, (start, flowsMw), listed, running);
            return IgnoresLines ? model.SolveByMeritOrder() : model.Solve();
        }
    }

    /// <summary>Where a provider's range lies wholly outside its award, the range wins.</summary>
    private PeriodStart StartOf(SystemState state, Estimate estimate)
    {
        var count = _system.Providers.Length;
        var start = new PeriodStart(new double[count], new double[count], new double[count], [.. _network.ShuntsMw]);
        foreach (var provider in _system.Providers)
        {
            var (i, range, scheduledMw) = (provider.Index, state.RangeOf(provider), _awards.ScheduledMw(provider));
            start.InjectionsMw[i] = range.Nearest(scheduledMw);
            start.LeastMw[i] = range.Nearest(scheduledMw - _awards[provider, Product.Down]);
            start.MostMw[i] = range.Nearest(scheduledMw + _awards[provider, Product.Up]);
            start.DeficitsMw[_network.IslandOf(provider.Bus)] -= start.InjectionsMw[i];
        }

        for (var k = 0; k < _network.Injections.Length; k++)
        {
            start.DeficitsMw.AddMultiple(-estimate.SeriesMw[k], _network.Injections[k].IslandsMw);
        }

        return start;
    }

    /// <summary>Providers of equal price share a call in proportion to their room.</summary>
    /// <returns>Whether they could meet the need.</returns>
    private bool Deploy(int[][] meritOrder, double[] limitsMw, double[] injectionsMw, double neededMw)
    {
        for (var rank = 0; rank < meritOrder.Length && Math.Abs(neededMw) > _system.ToleranceMw; rank++)
        {
            var roomMw = 0.0;
            foreach (var i in meritOrder[rank])
            {
                roomMw += limitsMw[i] - injectionsMw[i];
            }

            var share = Math.Abs(roomMw) > Math.Abs(neededMw) ? neededMw / roomMw : 1;
            foreach (var i in meritOrder[rank])
            {
                injectionsMw[i] += share * (limitsMw[i] - injectionsMw[i]);
            }

            neededMw -= share * roomMw;
        }

        return Math.Abs(neededMw) <= _system.ToleranceMw;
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

    private int[][][] MeritOrder(Product product, double maxPrice) =>
        Series.Of(_network.Flow.Islands.Length, island =>
            (
                from award in _awards.Of(product)
                let price = award.Provider.PricesIn(_awards.Period).Deployment[product]
                where price <= maxPrice && _network.IslandOf(award.Provider.Bus) == island
                group award.Provider.Index by price into tied
                orderby tied.Key
                select tied.ToArray()
            ).ToArray()
        );
}

/// <summary>A period before anything is deployed by choice.</summary>
/// <param name="InjectionsMw">By provider: its schedule, or the nearest power in its range.</param>
/// <param name="LeastMw">With <paramref name="MostMw"/>, what award and range allow.</param>
/// <param name="DeficitsMw">By island: the power that is then missing.</param>
internal sealed record PeriodStart(double[] InjectionsMw, double[] LeastMw, double[] MostMw, double[] DeficitsMw);
