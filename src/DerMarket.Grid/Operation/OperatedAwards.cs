using DerMarket.Core;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Operation;

/// <summary>
/// Awards and the days that were operated on them. A day's total is its day-ahead fuel and capacity, plus all that its
/// periods cost. Shedding and curtailment count where they happen, and not in the schedule.
/// </summary>
internal sealed record OperatedAwards(PowerSystem System, DayAwards Awards, OperatedDay[] Days)
{
    private double Hours => System.Horizon.PeriodHours;

    /// <summary>Operates each day, one period after another.</summary>
    /// <param name="real">By row of mpc.gen: how the units ended the day before. Default: as planned.</param>
    public static OperatedAwards Replay(
        PowerSystem system,
        DayAwards awards,
        SampleDay[] actuals,
        bool keepsLog,
        CancellationToken cancellation,
        IReadOnlyDictionary<int, UnitState>? real = null
    )
    {
        var starts = system.InitialStates(actuals.Length, real);
        var dispatchers = Array.ConvertAll(awards.Periods, period => new RealTimeDispatcher(system, period));
        var days = Series.Of(actuals.Length, d => new OperatedDay(system, starts[d], actuals[d], keepsLog));
        var batches = days.Chunk(StateTransition.Lanes).ToArray();
        ParallelRunner.For(batches.Length, b =>
        {
            cancellation.ThrowIfCancellationRequested();
            foreach (var (period, dispatcher) in awards.Periods.Zip(dispatchers))
            {
                var dispatches = Array.ConvertAll(batches[b], day => dispatcher.Dispatch(day.State, day.Estimate));
                OperatedDay.Advance(system, period, batches[b], dispatches);
            }
        });
        return new OperatedAwards(system, awards, days);
    }

    public double FuelCost() =>
        (System.Day.Commitment?.StartupCost ?? 0)
        + (Hours * Awards.Periods.Sum(awards => System.Units.Sum(unit => FuelCostPerHour(unit, awards))));

    public Statement StatementOf(Provider provider)
    {
        var (upMw, downMw) = (Awards.Mw(provider, Product.Up), Awards.Mw(provider, Product.Down));
        var prices = Series.Of(Awards.Periods.Length, provider.PricesIn);
        var deployedMwh = UpDown.Of(product => Mean(day => day.DeployedMwh(provider, product)));
        var statement = Statement.PayAsBid(
            new UpDown(Hours * upMw.Sum(), Hours * downMw.Sum()),
            Statement.MeanPrice([.. prices.Select(own => own.Capacity)], upMw, downMw),
            deployedMwh,
            UpDown.Of(MeanDeploymentPrice)
        );
        return Awards.ContingencyMw(System, provider) is { } contingencyMw
            ? statement.WithContingency(Array.ConvertAll(prices, own => own.ContingencyCapacity), contingencyMw, Hours)
            : statement;

        double MeanDeploymentPrice(Product product)
        {
            var all = Array.ConvertAll(prices, own => own.Deployment[product]);
            var mwh = deployedMwh[product];
            var mean = mwh > 0 ? Mean(day => day.Payment(provider, product)) / mwh : all.Average();

            // A price that never changes is given exactly.
            return Math.Abs(mean - all[0]) <= 1e-12 * Math.Abs(mean) ? all[0] : mean;
        }
    }

    /// <summary>A VPP's statement with its deployment as it is settled, and not all at its bids.</summary>
    public Statement SettledStatementOf(VppProvider vpp)
    {
        var (atBids, saved) = (StatementOf(vpp), UpDown.Of(product => Mean(day => day.ForcedSaving(vpp, product))));
        var mwh = atBids.ExpectedDeploymentMwh;
        var price = UpDown.Of(product =>
            atBids.DeploymentPrice[product] - (saved[product] > 0 ? saved[product] / mwh[product] : 0)
        );
        return atBids with { DeploymentPrice = price, ExpectedDeploymentPayment = mwh.Dot(price) };
    }

    public RealizedCost Summarize()
    {
        var market = System.Day.Market;
        var units = Array.ConvertAll(System.Units, StatementOf);
        var vpps = Array.ConvertAll(System.Vpps, StatementOf);
        var sheddingMwh = Mean(day => day.SheddingMwh);
        var curtailmentMwh = Mean(day => day.CurtailmentMwh);
        var imbalanceMwh = Mean(day => day.ImbalanceMwh);
        var parts = new CostBreakdown(
            units.Sum(unit => unit.CapacityPayment),
            vpps.Sum(vpp => vpp.CapacityPayment),
            units.Sum(unit => unit.ExpectedDeploymentPayment),
            vpps.Sum(vpp => vpp.ExpectedDeploymentPayment),
            market.CurtailmentPrice * curtailmentMwh,
            market.LoadSheddingPrice * sheddingMwh
        )
        {
            Imbalance = imbalanceMwh > 0 ? market.ImbalancePrice * imbalanceMwh : null,
            SpareRoom = UnlessZero(Mean(day => day.SpareRoomCost)),
            QuickStarts = UnlessZero(Mean(day => day.UnplannedRunningCost)),
        };

        var reserve = parts.Capacity + parts.Deployment;
        var quantiles = Array.ConvertAll(PeriodsCostQuantiles(), cost => parts.Capacity + cost);
        var deployedMwh = DeployedMwh([.. units, .. vpps]);
        return new RealizedCost(
            Days.Length,
            FuelCost() + reserve,
            reserve,
            sheddingMwh,
            Days.Sum(day => day.Ledger.SheddingMwh > 0 ? day.Actuals.Probability : 0)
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
            LastResorts = market.Delivery.LastResort
                ? new LastResortUse(
                    Mean(day => day.SpareRoomMwh),
                    Mean(day => day.QuickStarts),
                    Mean(day => day.QuickStartMwh)
                )
                : null,
        };

        static double? UnlessZero(double cost) => cost == 0 ? null : cost;

        static double DeployedMwh(Statement[] some) =>
            some.Sum(one => one.ExpectedDeploymentMwh.Up + one.ExpectedDeploymentMwh.Down);
    }

    private static double FuelCostPerHour(UnitProvider unit, PeriodAwards awards)
    {
        var terms = unit.In(awards.Period);
        return terms.Fuel.CostAt(awards.ScheduledMw(unit) - terms.MinMw);
    }

    private double Mean(Func<DayLedger, double> value) => Days.Sum(day => day.Actuals.Probability * value(day.Ledger));

    private double[] PeriodsCostQuantiles()
    {
        var sorted = Days.Select(day => (Cost: day.Ledger.Cost(), day.Actuals.Probability)).Order().ToArray();
        var sums = Array.ConvertAll(sorted, day => day.Probability).Cumulative();
        return Series.Of(21, i => sorted[Array.FindIndex(sums, sum => sum >= i / 20.0 * sums[^1])].Cost);
    }
}
