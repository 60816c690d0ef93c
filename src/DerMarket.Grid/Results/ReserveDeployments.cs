using DerMarket.Core;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Results;

/// <summary>A provider's net up deployment by scenario and period, and its prices by period.</summary>
internal sealed record ReserveDeployments(StochasticDispatch Dispatch, double[][] NetUpMw, ReservePrices[] Prices)
{
    /// <summary>What it is awarded up in each period, whether or not a scenario calls it.</summary>
    public double[]? SpinningMw { get; init; }

    public double LargestMw => NetUpMw.Max(mw => mw.MaxAbs());

    private double PeriodHours => Dispatch.Horizon.PeriodHours;

    /// <summary>The same deployments without the awards that are no larger than this, and their calls.</summary>
    public ReserveDeployments WithoutRoundOff(double roundOffMw)
    {
        var (upMw, downMw) = (CapacityMw(Product.Up), CapacityMw(Product.Down));
        return this with
        {
            NetUpMw = Array.ConvertAll(NetUpMw, mw =>
                Series.Of(mw.Length, t => (mw[t] > 0 ? upMw : downMw)[t] > roundOffMw ? mw[t] : 0)
            ),
        };
    }

    public double[] CapacityMw(Product product) =>
        Series.Of(Prices.Length, t =>
            Math.Max(product == Product.Up ? SpinningMw?[t] ?? 0 : 0, NetUpMw.Max(mw => Sign(product) * mw[t]))
        );

    public Statement ToStatement() =>
        Statement.PayAsBid(
            UpDown.Of(product => PeriodHours * CapacityMw(product).Sum()),
            Statement.MeanPrice(
                [.. Prices.Select(own => own.Capacity)],
                CapacityMw(Product.Up),
                CapacityMw(Product.Down)
            ),
            UpDown.Of(ExpectedMwh),
            Statement.MeanPrice(
                [.. Prices.Select(own => own.Deployment)],
                ExpectedMw(Product.Up),
                ExpectedMw(Product.Down)
            )
        );

    private static int Sign(Product product) => product == Product.Up ? +1 : -1;

    private double[] ExpectedMw(Product product) =>
        Series.Of(Prices.Length, t =>
            NetUpMw.Select((mw, s) => Dispatch.Probabilities[s] * Math.Max(0, Sign(product) * mw[t])).Sum()
        );

    private double ExpectedMwh(Product product) =>
        PeriodHours
        * NetUpMw.Select((mw, s) => Dispatch.Probabilities[s] * mw.Sum(one => Math.Max(0, Sign(product) * one))).Sum();
}
