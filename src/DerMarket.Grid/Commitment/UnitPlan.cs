using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Commitment;

/// <summary>One unit's commitment, as the limits that it sets in each period.</summary>
/// <param name="Initial">The state from which it was planned.</param>
/// <param name="IsSwitching">
/// Whether it starts or stops on its way into the period. Its limits then stand for its ramp.
/// </param>
/// <param name="SpinningMw">Its part of the spinning reserve that the forecast asks for.</param>
internal sealed record UnitPlan(
    UnitState? Initial,
    bool[] On,
    double[] MinMw,
    double[] MaxMw,
    bool[] IsSwitching,
    double[] SpinningMw
)
{
    /// <summary>The hours that stand for a unit having always been on, or off.</summary>
    public const double Always = 10_000;

    public static UnitPlan Of(MarketDay day, ThermalUnit unit, UnitState? initial, bool[] on)
    {
        var limits = new SwitchingLimits(day, unit);
        var isSwitching = Series.Of(on.Length, t => on[t] != (t > 0 ? on[t - 1] : initial?.IsOn ?? on[0]));
        var minMw = Series.Of(on.Length, t => on[t] ? limits.Derated[t].MinMw : 0);
        var maxMw = Series.Of(on.Length, t => on[t] ? MostMw(t) : 0);
        if (on[0] && initial is { IsOn: true, Mw: { } beforeMw })
        {
            var (leastMw, mostMw) = (minMw[0], maxMw[0]);
            minMw[0] = Math.Clamp(beforeMw - limits.RampsMw[0].Down, leastMw, mostMw);
            maxMw[0] = Math.Clamp(beforeMw + limits.RampsMw[0].Up, leastMw, mostMw);
        }

        return new UnitPlan(initial, on, minMw, maxMw, isSwitching, new double[on.Length]);

        double MostMw(int t) =>
            Math.Min(
                isSwitching[t] ? limits.StartMw(t) : limits.Derated[t].MaxMw,
                t + 1 < on.Length && isSwitching[t + 1] ? limits.StopMw(t) : limits.Derated[t].MaxMw
            );
    }

    /// <summary>The state after the day's first periods, without its output.</summary>
    public static UnitState After(UnitState? initial, ReadOnlySpan<bool> on, double periodHours)
    {
        if (on.IsEmpty)
        {
            return initial!;
        }

        var unchanged = on.Length - 1 - on.LastIndexOf(!on[^1]);

        // Without an initial state, the first period's has always been.
        var earlier =
            unchanged < on.Length ? 0
            : initial is null ? Always
            : initial.IsOn == on[^1] ? initial.Hours
            : 0;
        return new UnitState(on[^1], earlier + (unchanged * periodHours));
    }

    public IEnumerable<int> Starts() => Enumerable.Range(0, On.Length).Where(t => On[t] && IsSwitching[t]);

    public double StartupCost(CommitmentRules? rules, double periodHours) =>
        Starts().Sum(t => rules?.CostOfStartAfter(After(Initial, On.AsSpan(0, t), periodHours).Hours) ?? 0);

    /// <summary>The plan in longer periods. The means of any feasible schedule are feasible for it.</summary>
    public UnitPlan Means(int step) =>
        new(
            Initial,
            [.. On.Chunk(step).Select(part => part.Contains(true))],
            MinMw.Means(step),
            MaxMw.Means(step),
            Series.Of(On.Length / step, t =>
                IsSwitching.AsSpan(Math.Max(0, ((t - 1) * step) + 1)..((t + 1) * step)).Contains(true)
            ),
            SpinningMw.Means(step)
        );
}
