using DerMarket.Core;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Results;

/// <summary>A provider's net up deployment by scenario and period. A direction is +1 for up and −1 for down.</summary>
internal sealed record ReserveDeployments(StochasticDispatch Dispatch, double[][] NetUpMw)
{
    /// <summary>What it is awarded up in each period, whether or not a scenario calls it.</summary>
    public double[]? SpinningMw { get; init; }

    public double LargestMw => NetUpMw.Max(mw => mw.MaxAbs());

    private double PeriodHours => Dispatch.Day.Horizon.PeriodHours;

    /// <summary>Without the awards that are no larger than this, and their calls.</summary>
    public ReserveDeployments WithoutRoundOff(double roundOffMw)
    {
        var (upMw, downMw) = (CapacityMw(+1), CapacityMw(-1));
        return this with
        {
            NetUpMw = Array.ConvertAll(NetUpMw, mw =>
                Series.Of(mw.Length, t => (mw[t] > 0 ? upMw : downMw)[t] > roundOffMw ? mw[t] : 0)
            ),
        };
    }

    public double[] CapacityMw(int direction) =>
        Series.Of(NetUpMw[0].Length, t =>
            Math.Max(direction > 0 ? SpinningMw?[t] ?? 0 : 0, NetUpMw.Max(mw => direction * mw[t]))
        );

    public Statement ToStatement(ReservePrices[] prices)
    {
        var capacityMwh = new UpDown(PeriodHours * CapacityMw(+1).Sum(), PeriodHours * CapacityMw(-1).Sum());
        return Statement.PayAsBid(
            capacityMwh,
            Statement.MeanPrice([.. prices.Select(own => own.Capacity)], CapacityMw(+1), CapacityMw(-1)),
            new UpDown(ExpectedMwh(+1), ExpectedMwh(-1)),
            Statement.MeanPrice([.. prices.Select(own => own.Deployment)], ExpectedMw(+1), ExpectedMw(-1))
        );
    }

    private double[] ExpectedMw(int direction) =>
        Series.Of(NetUpMw[0].Length, t =>
            NetUpMw.Select((mw, s) => Dispatch.Probabilities[s] * Math.Max(0, direction * mw[t])).Sum()
        );

    private double ExpectedMwh(int direction) =>
        PeriodHours
        * NetUpMw.Select((mw, s) => Dispatch.Probabilities[s] * mw.Sum(value => Math.Max(0, direction * value))).Sum();
}
