using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Dispatching;

/// <summary>One provider's reserve in the dispatch: its capacity, and its deployment in each scenario.</summary>
/// <param name="unitRangesMw">
/// By period, for a thermal unit. Null for a VPP. A unit's deployment is deferred, since few units hold reserve, and is
/// absent where its range is 0.
/// </param>
internal sealed class ReserveVariables(
    LinearModel model,
    Horizon horizon,
    ReservePrices[] prices,
    double[]? unitRangesMw = null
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
                unitRangesMw?[t] == 0
                    ? default
                    : Deploy(t, Product.Up, probability * priceIn(t).Up)
                        - Deploy(t, Product.Down, probability * priceIn(t).Down)
            )
        );

    private Variable Deploy(int t, Product product, double expectedPrice)
    {
        var capacity = (product == Product.Up ? UpMw : DownMw)[t];
        if (unitRangesMw is not null)
        {
            return model.AddDeferredVariable(
                capacity,
                2 * unitRangesMw[t],
                expectedPrice * horizon.PeriodHours,
                (product, t)
            );
        }

        var deployment = model.AddVariable(cost: expectedPrice * horizon.PeriodHours);
        model.AddAtMost(deployment, capacity);
        return deployment;
    }
}
