using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Dispatching;

/// <summary>One provider's reserve in the dispatch: its capacity, and its deployment in each scenario.</summary>
/// <param name="unitRangeMw">
/// Given for a thermal unit, whose deployment is deferred: in any period, few of the units hold reserve.
/// </param>
internal sealed class ReserveVariables(
    LinearModel model,
    Horizon horizon,
    ReservePrices[] prices,
    double? unitRangeMw = null
)
{
    private readonly List<LinearExpression[]> _netUpMw = [];

    public Variable[] UpMw { get; } =
        Series.Of(horizon.Periods, t => model.AddVariable(cost: prices[t].Capacity.Up * horizon.PeriodHours));

    public Variable[] DownMw { get; } =
        Series.Of(horizon.Periods, t => model.AddVariable(cost: prices[t].Capacity.Down * horizon.PeriodHours));

    /// <summary>Up minus down deployment, by scenario and period.</summary>
    public IReadOnlyList<LinearExpression[]> NetUpMw => _netUpMw;

    public void HoldAtLeast(int period, UpDown mw)
    {
        model.SetBounds(UpMw[period], mw.Up, LinearModel.Unbounded);
        model.SetBounds(DownMw[period], mw.Down, LinearModel.Unbounded);
    }

    /// <summary>(20.i), (20.j): 0 ≤ deployment ≤ capacity, each way.</summary>
    /// <param name="priceIn">By period.</param>
    public void AddDeployment(double probability, Func<int, (double Up, double Down)> priceIn) =>
        _netUpMw.Add(
            Series.Of(horizon.Periods, t =>
                Deploy(UpMw[t], probability * priceIn(t).Up, (nameof(UpMw), t))
                - Deploy(DownMw[t], probability * priceIn(t).Down, (nameof(DownMw), t))
            )
        );

    private Variable Deploy(Variable capacity, double expectedPrice, object need)
    {
        if (unitRangeMw is { } rangeMw)
        {
            return model.AddDeferredVariable(capacity, 2 * rangeMw, expectedPrice * horizon.PeriodHours, need);
        }

        var deployment = model.AddVariable(cost: expectedPrice * horizon.PeriodHours);
        model.AddAtMost(deployment, capacity);
        return deployment;
    }
}
