using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Contingency;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Firm;

/// <summary>
/// Whether a period wants each VPP's reserve at its bid, by the duals λ of its program. A MW up gains
/// <code>
/// Σ_s max(0, λ_s − probability_s·deployment price) − capacity price
/// </code>
/// and a MW down likewise with −λ. If that is positive at its own bus, only its room can have held it back. If it is
/// positive only at the bus of a provider that has won, a line lies between them.
/// </summary>
internal sealed class PeriodDemand(
    Dictionary<(VppProvider, Product), NoAwardReason> reasons,
    Dictionary<VppProvider, double> worths
)
{
    /// <summary>A smaller gain per MW and hour is the solver's rounding.</summary>
    private const double MinGain = 1e-6;

    /// <summary>Why it would have won nothing.</summary>
    public NoAwardReason this[VppProvider vpp, Product product] => reasons[(vpp, product)];

    /// <summary>
    /// What a VPP's calls and its contingency reserve are worth per hour at the duals, less its bids for those calls.
    /// The program is convex, so it would cost at least that much more without them.
    /// </summary>
    public double WorthPerHour(VppProvider vpp) => worths[vpp];

    /// <param name="dispatch">Of that period alone.</param>
    public static PeriodDemand Read(
        PowerSystem system,
        PeriodAwards awards,
        StochasticDispatch dispatch,
        LpSolution solution,
        PeriodCover? cover
    )
    {
        var perHour = 1 / system.Horizon.PeriodHours;
        var duals = dispatch.ScenarioBalances.Select(own => own[0].LoadCosts(solution).Times(perHour)).ToArray();
        var pairs = system.Vpps.SelectMany(_ => Enum.GetValues<Product>(), (vpp, product) => (vpp, product));
        return new PeriodDemand(
            pairs.ToDictionary(pair => pair, pair => ReasonOf(pair.vpp, pair.product)),
            system.Vpps.Zip(dispatch.Vpps).ToDictionary(one => one.First, one => WorthOf(one.First, one.Second))
        );

        double WorthOf(VppProvider vpp, VppDispatchBlock block)
        {
            var (bid, worth) = (
                vpp.PricesIn(awards.Period).Deployment,
                (cover?.Price ?? 0) * awards[vpp, Product.Contingency]
            );
            foreach (var (s, deviationMw) in block.DeviationMw.Index())
            {
                var upMw = -solution[deviationMw[0]];
                worth +=
                    (duals[s][vpp.Bus] * upMw)
                    - (dispatch.Probabilities[s] * (upMw > 0 ? upMw * bid.Up : -upMw * bid.Down));
            }

            return worth;
        }

        NoAwardReason ReasonOf(VppProvider vpp, Product product)
        {
            var bid = vpp.PricesIn(awards.Period);
            if (product == Product.Contingency)
            {
                var winners = awards.Of(product).Select(award => award.Provider.PricesIn(awards.Period));
                var lackPrice = cover?.LackMw > 0 ? ContingencyRules.Given(system.Day.Market)!.LackPrice : 0;
                var dearest = winners.Select(own => own.ContingencyCapacity).Append(lackPrice).Max();
                return cover?.Price > bid.ContingencyCapacity + MinGain ? NoAwardReason.Room
                    : dearest > bid.ContingencyCapacity ? NoAwardReason.Line
                    : NoAwardReason.Price;
            }

            return Gains(vpp.Bus) ? NoAwardReason.Room
                : awards.Of(product).Any(award => Gains(award.Provider.Bus)) ? NoAwardReason.Line
                : NoAwardReason.Price;

            bool Gains(int bus) =>
                duals
                    .Zip(dispatch.Probabilities, (own, p) =>
                        (product == Product.Up ? own[bus] : -own[bus]) - (p * bid.Deployment[product])
                    )
                    .Sum(gain => Math.Max(0, gain))
                > bid.Capacity[product] + MinGain;
        }
    }
}
