using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.StoredEnergy;

/// <summary>
/// What the units ask for balancing an error in one period, by the awards that they win when no VPP takes part. It is
/// their merit order, and beyond that shedding or curtailment. A part of their capacity price is spread over the MWh
/// that they give, since a VPP that takes these over also saves capacity:
/// <code>
/// price(e) = deployment price + share·capacity price / P(an error beyond e)
/// </code>
/// </summary>
internal sealed class BalancingCost
{
    /// <summary>Chosen by the planned and rehearsed costs of the reference cases, which vary little with it.</summary>
    private const double CapacityShare = 0.35;

    private readonly PriceSteps _steps;

    /// <summary>The cost at each edge of the steps.</summary>
    private readonly double[] _costs;

    public BalancingCost(PowerSystem system, PeriodAwards awards, ErrorChain errors)
    {
        var (t, market) = (awards.Period, system.Day.Market);

        // The units are not deployed at this error. It is not zero where the schedule curtails or sheds.
        var restMw =
            system.Providers.Sum(awards.ScheduledMw)
            - system.NetworkIn(t).ShuntsMw.Sum()
            - system.NetLoadMw(system.ForecastIn(t));
        var up = Layers(Product.Up, +1, market.LoadSheddingPrice);
        var down = Layers(Product.Down, -1, market.CurtailmentPrice);
        double[] prices =
        [
            -market.CurtailmentPrice,
            .. down.AsEnumerable().Reverse().Select(layer => -layer.Price),
            .. up.Select(layer => layer.Price),
            market.LoadSheddingPrice,
        ];
        double[] edgesMw =
        [
            .. down.AsEnumerable().Reverse().Select(layer => layer.EndMw),
            restMw,
            .. up.Select(layer => layer.EndMw),
        ];
        _steps = new PriceSteps([.. prices.Order()], edgesMw);
        _costs = Array.ConvertAll(edgesMw, mw => _steps.CostPerHour(edgesMw[0], mw));

        List<(double EndMw, double Price)> Layers(Product product, int sign, double emergencyPrice)
        {
            List<(double EndMw, double Price)> layers = [];
            var fromMw = restMw;
            foreach (var award in awards.Of(product).OrderBy(one => one.Provider.PricesIn(t).Deployment[product]))
            {
                var own = award.Provider.PricesIn(t);
                var toMw = fromMw + (sign * award.Mw);
                var cutsMw = errors.EdgesMw[t].Where(mw => (mw - fromMw) * (toMw - mw) > 0).OrderBy(mw => sign * mw);
                foreach (var endMw in cutsMw.Append(toMw).ToArray())
                {
                    var n = ErrorChain.ClassOf((fromMw + endMw) / 2, errors.EdgesMw[t]);
                    var beyond = (sign > 0 ? ErrorChain.Probabilities[n..] : ErrorChain.Probabilities[..(n + 1)]).Sum();
                    var price = own.Deployment[product] + (CapacityShare * own.Capacity[product] / beyond);
                    layers.Add((endMw, Math.Min(price, emergencyPrice)));
                    fromMw = endMw;
                }
            }

            return layers;
        }
    }

    /// <summary>Per hour, up to a constant. It is convex.</summary>
    public double At(double errorMw)
    {
        var step = Array.BinarySearch(_steps.EdgesMw, errorMw) is var found && found < 0 ? ~found : found;
        var edge = Math.Max(0, step - 1);
        return _costs[edge] + (_steps.Prices[step] * (errorMw - _steps.EdgesMw[edge]));
    }
}
