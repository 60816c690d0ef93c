using DerMarket.Core.Optimization;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Dispatching;

/// <summary>What a VPP can inject in one scenario of a single period, and what its stored energy is worth.</summary>
internal sealed record CallRoom(PowerRange InjectionMw, PriceSteps Values);

/// <summary>
/// A VPP's calls in a single period in which its room is known. The steps' bounds hold the room, so it needs no row:
/// <code>
/// net up = what the room forces + Σ step up − Σ step down,   −capacity down ≤ net up ≤ capacity up
/// </code>
/// A step costs its bid and its value of stored energy. Against a scenario's need, capacity enters once it is broken.
/// </summary>
/// <param name="restMw">Its injection at the baseline.</param>
internal sealed class SteppedCalls(LinearModel model, ReserveVariables reserve, double restMw)
{
    private readonly LazyUpperBounds _withinUp = new(model, reserve.UpMw[0]);
    private readonly LazyUpperBounds _withinDown = new(model, reserve.DownMw[0]);

    /// <param name="weightHours">The period's length times the scenario's probability.</param>
    public LinearExpression AddNetUp(CallRoom room, (double Up, double Down) bid, double weightHours, bool isShort)
    {
        var (range, values) = room;
        var startMw = range.Nearest(restMw);
        var netUpMw =
            (startMw - restMw)
            + Steps(startMw, range.MostMw, value => bid.Up + value)
            - Steps(range.LeastMw, startMw, value => bid.Down - value);
        if (isShort)
        {
            model.AddAtMost(netUpMw, reserve.UpMw[0]);
            _withinDown.Add(-1 * netUpMw);
        }
        else
        {
            model.AddAtMost(-1 * netUpMw, reserve.DownMw[0]);
            _withinUp.Add(netUpMw);
        }

        return netUpMw;

        LinearExpression Steps(double fromMw, double toMw, Func<double, double> priceAt) =>
            LinearExpression.Sum(
                from k in Enumerable.Range(0, values.Prices.Length)
                let widthMw = values.WidthMw(k, fromMw, toMw)
                where widthMw > 0
                select model.AddVariable(0, widthMw, weightHours * priceAt(values.Prices[k]))
            );
    }
}
