using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Core.Sets;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Dispatching;

/// <summary>
/// The dispatch against virtual batteries that an hourly plan has placed. Each window of a rolling horizon ends with
/// the plan's energy in every battery, and so takes the plan's view of the rest of the day.
/// </summary>
/// <param name="plan">With the batteries as its VPPs' sets.</param>
internal sealed class PlannedBatteryDispatch(MarketDay day, DispatchParticipant[] participants, ClearingResult plan)
{
    private int Step => plan.PeriodMinutes / day.Market.PeriodMinutes;

    private IEnumerable<int> FlexibleVpps =>
        Enumerable.Range(0, participants.Length).Where(v => participants[v].IsFlexible);

    /// <summary>If a window has no solution, one window over the whole day takes their place.</summary>
    public ClearingResult Solve(CancellationToken cancellation) =>
        Roll(Step, cancellation) ?? Roll(day.Horizon.Periods, cancellation) ?? SolveWithBaselines(cancellation);

    private ClearingResult? Roll(int keptPeriods, CancellationToken cancellation)
    {
        try
        {
            var result = new RollingHorizonDispatch(day, participants, plan, keptPeriods).Solve(
                window => FlexibleVpps.ToList().ForEach(v => AddBattery(window, v)),
                cancellation
            );
            return WithSets(result, (set, _) => set);
        }
        catch (InfeasibleException)
        {
            return null;
        }
    }

    /// <summary>What is stored counts from the baseline, in MW times periods.</summary>
    private void AddBattery(DispatchWindow window, int v)
    {
        var (model, vpp) = (window.Dispatch.Model, window.Dispatch.Vpps[v]);
        var (battery, baselineMw) = (plan.Vpps[v].Set!, participants[v].BaselineMw);
        var least = battery.MinEnergyMwh.Times(1 / day.Horizon.PeriodHours).Minus(baselineMw.Cumulative());
        var most = battery.MaxEnergyMwh.Times(1 / day.Horizon.PeriodHours).Minus(baselineMw.Cumulative());
        for (var t = window.First; t < window.End; t++)
        {
            model.AddAtMost(vpp.HighestMw(t - window.First), battery.MaxPowerMw[t] - baselineMw[t]);
            model.AddAtMost(battery.MinPowerMw[t] - baselineMw[t], vpp.LowestMw(t - window.First));
        }

        foreach (var (s, deviationMw) in vpp.DeviationMw.Index())
        {
            LinearExpression stored = window.DeviationsSoFarMw(v, s).Sum();
            var planned =
                Step * plan.Vpps[v].ScenarioMw[s].Minus(plan.Vpps[v].BaselineMw).Take(window.End / Step).Sum();
            for (var t = window.First; t < window.End; t++)
            {
                var held = Math.Min(Math.Max(planned, least[t]), most[t]);
                var isHeld = t == window.End - 1 && window.End < day.Horizon.Periods;
                var next = isHeld ? model.AddVariable(held, held) : model.AddVariable(least[t], most[t]);
                model.AddEqual(next, stored + deviationMw[t - window.First]);
                stored = next;
            }
        }
    }

    /// <summary>A battery can force a call that fits only by the hour. So each set gains its baseline.</summary>
    private ClearingResult SolveWithBaselines(CancellationToken cancellation)
    {
        using var dispatch = new StochasticDispatch(day, participants);
        foreach (var v in FlexibleVpps)
        {
            new InnerApproximation(dispatch.Model, dispatch.Vpps[v], plan.Vpps[v].Set, day.Horizon.PeriodHours).Add(
                participants[v].BaselineMw
            );
        }

        return WithSets(dispatch.ReadResult(day, dispatch.Model.Solve(cancellation)), (set, baselineMw) =>
            set with
            {
                Vertices = [baselineMw],
            }
        );
    }

    private ClearingResult WithSets(ClearingResult result, Func<AggregateSet, double[], AggregateSet> publish) =>
        result with
        {
            Vpps =
            [
                .. result.Vpps.Zip(plan.Vpps, (vpp, planned) =>
                    vpp with
                    {
                        Set = publish(planned.Set!, vpp.BaselineMw),
                    }
                ),
            ],
        };
}
