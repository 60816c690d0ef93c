using DerMarket.Core;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Operation;

/// <summary>
/// Operates one period on its awards. It deploys within award and range at least cost, and sees no later period.
/// Merit order settles most periods. Where it would overload a line or falls short, <see cref="RedispatchModel"/> does.
/// </summary>
internal sealed class RealTimeDispatcher
{
    private readonly RealTimeGridModel _model;
    private readonly OperatedNetwork _network;
    private readonly ReserveProvider[] _providers;
    private readonly PeriodAwards _awards;
    private readonly double[] _scheduledFlowsMw;
    private readonly double[][] _providerFlows;

    /// <summary>By island: the providers with an award, in groups of equal price, the cheapest first.</summary>
    private readonly int[][][] _upMeritOrder;
    private readonly int[][][] _downMeritOrder;

    public RealTimeDispatcher(RealTimeGridModel model, int period, PeriodAwards awards)
    {
        var market = model.Day.Market;
        _model = model;
        (_network, _providers) = (model.Periods[period].Network, model.Periods[period].Providers);
        _awards = awards;
        _providerFlows = Array.ConvertAll(_providers, provider => _network.FlowsPerMw(provider.Bus));
        _upMeritOrder = MeritOrder(awards.UpMw, price => price.Up, market.LoadSheddingPrice);
        _downMeritOrder = MeritOrder(
            awards.DownMw,
            price => price.Down,
            Math.Min(market.CurtailmentPrice, market.ImbalancePrice)
        );
        _scheduledFlowsMw = [.. _network.ShuntFlowsMw];
        for (var i = 0; i < _providerFlows.Length; i++)
        {
            _scheduledFlowsMw.AddMultiple(awards.ScheduledMw[i], _providerFlows[i]);
        }
    }

    /// <summary>The dispatch of a day's next period. It changes nothing, and may run for many days at once.</summary>
    public PeriodDispatch Dispatch(OperatedDay day)
    {
        var start = StartOf(day);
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
                return Redispatch();
            }
        }

        return IsOverloaded(FlowsMw(day, injectionsMw)) ? Redispatch() : new PeriodDispatch(injectionsMw, []);

        PeriodDispatch Redispatch() =>
            new RedispatchModel(_model, day, start, FlowsMw(day, start.InjectionsMw)).Solve();
    }

    /// <summary>Where a provider's range lies wholly outside its award, the range wins.</summary>
    private PeriodStart StartOf(OperatedDay day)
    {
        var count = _providers.Length;
        var start = new PeriodStart(new double[count], new double[count], new double[count], [.. _network.ShuntsMw]);
        for (var i = 0; i < count; i++)
        {
            var scheduledMw = _awards.ScheduledMw[i];
            start.InjectionsMw[i] = WithinRange(i, scheduledMw);
            start.LeastMw[i] = WithinRange(i, scheduledMw - _awards.DownMw[i]);
            start.MostMw[i] = WithinRange(i, scheduledMw + _awards.UpMw[i]);
            start.DeficitsMw[_network.IslandOf(_providers[i].Bus)] -= start.InjectionsMw[i];
        }

        for (var k = 0; k < _network.Injections.Length; k++)
        {
            start.DeficitsMw.AddMultiple(-day.Actuals.SeriesMw[k][day.Period], _network.Injections[k].IslandsMw);
        }

        return start;

        double WithinRange(int provider, double mw) =>
            double.MinNative(double.MaxNative(mw, day.LeastMw[provider]), day.MostMw[provider]);
    }

    /// <summary>Providers of equal price share a call in proportion to their room.</summary>
    /// <returns>Whether they could meet the need.</returns>
    private bool Deploy(int[][] meritOrder, double[] limitsMw, double[] injectionsMw, double neededMw)
    {
        for (var rank = 0; rank < meritOrder.Length && Math.Abs(neededMw) > _model.ToleranceMw; rank++)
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

        return Math.Abs(neededMw) <= _model.ToleranceMw;
    }

    private double[] FlowsMw(OperatedDay day, double[] injectionsMw)
    {
        double[] flowsMw = [.. _scheduledFlowsMw];
        for (var k = 0; k < _network.Injections.Length; k++)
        {
            flowsMw.AddMultiple(day.Actuals.SeriesMw[k][day.Period], _network.Injections[k].FlowsMw);
        }

        for (var i = 0; i < injectionsMw.Length; i++)
        {
            flowsMw.AddMultiple(injectionsMw[i] - _awards.ScheduledMw[i], _providerFlows[i]);
        }

        return flowsMw;
    }

    private bool IsOverloaded(double[] flowsMw) => _network.Limits.Overloads(flowsMw, _model.ToleranceMw).Count > 0;

    private int[][][] MeritOrder(double[] awardsMw, Func<UpDown, double> priceOf, double maxPrice) =>
        Series.Of(_network.Flow.Islands.Length, island =>
            (
                from i in Enumerable.Range(0, awardsMw.Length)
                let price = priceOf(_providers[i].DeploymentPrice)
                where awardsMw[i] > 0 && price <= maxPrice && _network.IslandOf(_providers[i].Bus) == island
                group i by price into tied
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
