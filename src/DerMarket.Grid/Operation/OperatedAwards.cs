using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Operation;

/// <summary>
/// Awards and the days that were operated on them. A day's total is its day-ahead fuel, capacity, shedding and
/// curtailment, plus all that its periods cost.
/// </summary>
internal sealed record OperatedAwards(RealTimeGridModel Model, DayAwards Awards, OperatedDay[] Days)
{
    private double Hours => Model.Day.Horizon.PeriodHours;

    /// <summary>Operates each day, one period after another.</summary>
    public static OperatedAwards Replay(
        RealTimeGridModel model,
        DayAwards awards,
        SampleDay[] actuals,
        bool keepsLog,
        CancellationToken cancellation
    )
    {
        var dispatchers = Series.Of(awards.Periods.Length, t => new RealTimeDispatcher(model, t, awards.Periods[t]));
        var days = Array.ConvertAll(actuals, day => new OperatedDay(model, day, keepsLog));
        var batches = DayBatch.Of(model, days);
        ParallelRunner.For(batches.Length, b =>
        {
            cancellation.ThrowIfCancellationRequested();
            for (var t = 0; t < dispatchers.Length; t++)
            {
                batches[b].Advance(awards.Periods[t], Array.ConvertAll(batches[b].Days, dispatchers[t].Dispatch));
            }
        });
        return new OperatedAwards(model, awards, days);
    }

    public double FuelCost() =>
        (Model.Day.Commitment?.StartupCost ?? 0)
        + Hours
            * Awards
                .Periods.Zip(Model.Periods, (awards, period) =>
                    period
                        .FuelCurves.Select((fuel, i) => fuel.CostAt(awards.ScheduledMw[i] - period.Units[i].MinMw))
                        .Sum()
                )
                .Sum();

    /// <summary>By the index of the provider.</summary>
    public Statement StatementOf(int provider)
    {
        var upMw = Array.ConvertAll(Awards.Periods, period => period.UpMw[provider]);
        var downMw = Array.ConvertAll(Awards.Periods, period => period.DownMw[provider]);
        var prices = Array.ConvertAll(Model.Periods, period => period.Providers[provider]);
        var mwh = new UpDown(Mean(day => day.UpMwh[provider]), Mean(day => day.DownMwh[provider]));
        return Statement.PayAsBid(
            new UpDown(Hours * upMw.Sum(), Hours * downMw.Sum()),
            Statement.MeanPrice([.. prices.Select(own => own.CapacityPrice)], upMw, downMw),
            mwh,
            new UpDown(
                MeanPrice(price => price.Up, mwh.Up, Mean(day => day.UpPayment[provider])),
                MeanPrice(price => price.Down, mwh.Down, Mean(day => day.DownPayment[provider]))
            )
        );

        double MeanPrice(Func<UpDown, double> direction, double deployedMwh, double payment) =>
            Array.ConvertAll(prices, own => direction(own.DeploymentPrice)) is var all && all.Min() == all.Max()
                ? all[0]
            : deployedMwh > 0 ? payment / deployedMwh
            : all.Average();
    }

    public RealizedCost Summarize()
    {
        var market = Model.Day.Market;
        var statements = Series.Of(Model.ProviderCount, StatementOf);
        var units = statements[..Model.Units.Length];
        var vpps = statements[Model.Units.Length..];
        var sheddingMwh = Mean(day => day.SheddingMwh);
        var curtailmentMwh = Mean(day => day.CurtailmentMwh);
        var imbalanceMwh = Mean(day => day.ImbalanceMwh);
        var parts = new CostBreakdown(
            units.Sum(unit => unit.CapacityPayment),
            vpps.Sum(vpp => vpp.CapacityPayment),
            units.Sum(unit => unit.ExpectedDeploymentPayment),
            vpps.Sum(vpp => vpp.ExpectedDeploymentPayment),
            Awards.CurtailmentCost + (market.CurtailmentPrice * curtailmentMwh),
            Awards.SheddingCost + (market.LoadSheddingPrice * sheddingMwh)
        )
        {
            Imbalance = imbalanceMwh > 0 ? market.ImbalancePrice * imbalanceMwh : null,
        };

        var reserve = parts.Capacity + parts.Deployment;
        var dayAhead = parts.Capacity + Awards.CurtailmentCost + Awards.SheddingCost;
        var quantiles = Array.ConvertAll(PeriodsCostQuantiles(), cost => dayAhead + cost);
        var deployedMwh = DeployedMwh(statements);
        return new RealizedCost(
            Days.Length,
            FuelCost() + reserve,
            reserve,
            sheddingMwh,
            Days.Sum(day => day.SheddingMwh > 0 ? day.Actuals.Probability : 0)
                / Days.Sum(day => day.Actuals.Probability),
            curtailmentMwh,
            imbalanceMwh,
            DeployedMwh(vpps),
            deployedMwh > 0 ? Mean(day => day.OutsideAwardsMwh) / deployedMwh : 0,
            quantiles[19],
            parts
        )
        {
            ReserveQuantiles = quantiles,
        };

        static double DeployedMwh(Statement[] some) =>
            some.Sum(one => one.ExpectedDeploymentMwh.Up + one.ExpectedDeploymentMwh.Down);
    }

    private double Mean(Func<OperatedDay, double> value) => Days.Sum(day => day.Actuals.Probability * value(day));

    private double[] PeriodsCostQuantiles()
    {
        var sorted = Days.Select(day => (Cost: PeriodsCost(day), day.Actuals.Probability)).Order().ToArray();
        var sums = Array.ConvertAll(sorted, day => day.Probability).Cumulative();
        return Series.Of(21, i => sorted[Array.FindIndex(sums, sum => sum >= i / 20.0 * sums[^1])].Cost);
    }

    private double PeriodsCost(OperatedDay day)
    {
        var market = Model.Day.Market;
        return day.UpPayment.Sum()
            + day.DownPayment.Sum()
            + (market.LoadSheddingPrice * day.SheddingMwh)
            + (market.CurtailmentPrice * day.CurtailmentMwh)
            + (market.ImbalancePrice * day.ImbalanceMwh);
    }
}
