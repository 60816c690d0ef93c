using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Commitment;

/// <summary>Turns the periods in which a unit is wanted into a commitment that its rules allow.</summary>
internal static class RuleKeeping
{
    /// <summary>
    /// The unit is on wherever it is wanted and can be. It starts early rather than late, and
    /// stops only if it could be back in time.
    /// </summary>
    public static bool[] Follow(MarketDay day, ThermalUnit unit, bool[] isWanted)
    {
        var (limits, initial) = (new SwitchingLimits(day, unit), unit.Rules?.Initial);
        var (periods, (up, down)) = (isWanted.Length, limits.MinimumTimes);
        var isNeeded = Series.Of(periods, t => limits.IsForcedOn(t) ?? isWanted[t]);
        var on = new bool[periods];
        var heldUntil = PeriodsToRampDown(limits, initial);
        for (var t = 0; t < periods; t++)
        {
            var wasOn = t > 0 ? on[t - 1] : initial?.IsOn;
            var isHeld = t < heldUntil || !(wasOn == true ? limits.CanStop(t) : limits.CanStart(t));
            var isNeededSoon = IsNeededBeforeAStart(t, wasOn == true ? t + Math.Max(1, down) : t + 1);
            on[t] = limits.IsForcedOn(t) ?? (wasOn is { } same && isHeld ? same : isNeededSoon);
            heldUntil = wasOn == !on[t] ? t + (on[t] ? up : down) : heldUntil;
        }

        return on;

        bool IsNeededBeforeAStart(int t, int earliest)
        {
            var start = Enumerable
                .Range(earliest, Math.Max(0, periods - earliest))
                .FirstOrDefault(limits.CanStart, periods);
            return isNeeded.AsSpan(t..start).Contains(true);
        }
    }

    /// <summary>How long a unit must run on before its output is low enough to stop.</summary>
    private static int PeriodsToRampDown(SwitchingLimits limits, UnitState? initial)
    {
        var (t, mw) = (0, initial?.Mw ?? 0);
        for (; t < limits.IsOut.Length && mw > limits.StopMw(Math.Max(0, t - 1)) + 1e-9; t++)
        {
            mw -= limits.RampsMw[t].Down;
        }

        return t;
    }
}
