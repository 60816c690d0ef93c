using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Operation;

namespace DerMarket.Grid.Firm;

/// <summary>
/// Sizes awards by carrying all sample days through the periods together. Each period's awards come from a
/// <see cref="PeriodSizing"/>, and every sample is then operated on them, as the real day will be.
/// </summary>
/// <param name="planMw">By unit and period: a schedule that balances the whole forecast.</param>
internal sealed class ForwardSweep(RealTimeGridModel model, double[][] planMw)
{
    /// <summary>
    /// Of the capacity cost. Net load does not show every hard day, such as one with a local shortage. If emergencies
    /// cost this much more on all days than on the representative ones, the worst days join those.
    /// </summary>
    private const double ToleratedShare = 0.1;

    private const int DaysAddedPerPass = 15;
    private const int MaxPasses = 3;

    /// <summary>With so few providers the program is small, and affords twice the strata.</summary>
    private const int FewProviders = 15;

    private readonly List<SizedPeriod> _periods = [];

    /// <param name="typical">Days that are operated too, and logged, but that count for nothing.</param>
    public SweepOutcome Run(SampleDay[] samples, SampleDay[] typical, CancellationToken cancellation)
    {
        var weighted = Array.ConvertAll(samples, day => new OperatedDay(model, day, keepsLog: false));
        var logged = Array.ConvertAll(typical, day => new OperatedDay(
            model,
            day with
            {
                Probability = 0,
            },
            keepsLog: true
        ));
        OperatedDay[] days = [.. weighted, .. logged];
        var batches = DayBatch.Of(model, days);
        for (var t = 0; t < model.Day.Forecast.Periods; t++)
        {
            var (period, dispatches) = Size(days, cancellation);
            ParallelRunner.For(batches.Length, b =>
                batches[b].Advance(period.Awards, dispatches.AsSpan(b * batches[0].Days.Length))
            );
            _periods.Add(period);
        }

        return new SweepOutcome(model, [.. _periods], weighted, logged);
    }

    private (SizedPeriod Period, PeriodDispatch[] Dispatches) Size(OperatedDay[] days, CancellationToken cancellation)
    {
        var single = new HashSet<OperatedDay>();
        var dispatches = new PeriodDispatch[days.Length];
        for (var pass = 1; ; pass++)
        {
            var representatives = RepresentativeDays.Choose(days, single, model.ProviderCount <= FewProviders ? 2 : 1);
            using var sizing = new PeriodSizing(
                model,
                Series.Of(model.Units.Length, ScheduleLimitsMw),
                representatives
            );
            var period = sizing.Solve(cancellation);
            CoverForcedDeployment(period.Awards, days);
            var dispatcher = new RealTimeDispatcher(model, _periods.Count, period.Awards);
            ParallelRunner.For(days.Length, d =>
            {
                dispatches[d] = dispatcher.Dispatch(days[d]);
            });

            var costs = days.Zip(dispatches)
                .ToDictionary(one => one.First, one => one.Second.EmergencyCostPerHour(model.Day.Market));
            var overlooked =
                days.Sum(day => day.Actuals.Probability * costs[day])
                - representatives.Sum(one => one.Probability * costs[one.Day]);
            if (
                pass == MaxPasses
                || overlooked <= (ToleratedShare * CapacityCostPerHour(period.Awards)) + model.ToleranceMw
            )
            {
                return (period, dispatches);
            }

            var outside = days.Except(representatives.Select(one => one.Day));
            single.UnionWith(
                outside.OrderByDescending(day => day.Actuals.Probability * costs[day]).Take(DaysAddedPerPass)
            );
        }
    }

    /// <summary>
    /// Within a ramp of the last schedule and of the plan's next. The plan itself always is, so no day dead-ends.
    /// </summary>
    private (double Least, double Most) ScheduleLimitsMw(int unit)
    {
        var t = _periods.Count;
        var plan = planMw[unit];
        var (leastMw, mostMw) = (double.NegativeInfinity, double.PositiveInfinity);
        if (t > 0)
        {
            var (upMw, downMw) = model.Day.ScheduleRampMwInto(model.Units[unit], t);
            StayWithin(_periods[^1].Awards.ScheduledMw[unit], belowMw: downMw, aboveMw: upMw);
        }

        if (t + 1 < plan.Length)
        {
            var (upMw, downMw) = model.Day.ScheduleRampMwInto(model.Units[unit], t + 1);
            StayWithin(plan[t + 1], belowMw: upMw, aboveMw: downMw);
        }

        return (Math.Min(plan[t], leastMw), Math.Max(plan[t], mostMw));

        void StayWithin(double ofMw, double belowMw, double aboveMw)
        {
            leastMw = Math.Max(leastMw, ofMw - belowMw);
            mostMw = Math.Min(mostMw, ofMw + aboveMw);
        }
    }

    /// <summary>
    /// A range can force a deployment, as when EVs must catch up. Awards cover that on every sample day.
    /// </summary>
    private void CoverForcedDeployment(PeriodAwards awards, OperatedDay[] days)
    {
        for (var i = 0; i < model.ProviderCount; i++)
        {
            awards.UpMw[i] = Cover(awards.UpMw[i], days.Max(day => day.LeastMw[i]) - awards.ScheduledMw[i]);
            awards.DownMw[i] = Cover(awards.DownMw[i], awards.ScheduledMw[i] - days.Min(day => day.MostMw[i]));
        }

        double Cover(double awardMw, double forcedMw) => forcedMw > awardMw + model.ToleranceMw ? forcedMw : awardMw;
    }

    private double CapacityCostPerHour(PeriodAwards awards) =>
        model
            .Periods[_periods.Count]
            .Providers.Select((provider, i) => provider.CapacityPrice.Dot(new UpDown(awards.UpMw[i], awards.DownMw[i])))
            .Sum();
}
