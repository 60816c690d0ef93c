namespace DerMarket.Grid.Periods;

/// <summary>
/// Chooses the standby units that run in a period, by rounding a linear relaxation. In that, each gives any power up to
/// its greatest, at its full-load price. Those that it uses are started. One that is only partly used is then left out
/// again, if the period is cheaper without it and sheds no more.
/// </summary>
/// <param name="solve">Dispatches the period with some units running, and with others relaxed.</param>
internal sealed class StandbySelection(PowerSystem system, Func<StandbyUnit[], StandbyUnit[], RedispatchOutcome> solve)
{
    public PeriodDispatch Choose(StandbyUnit[] standbys)
    {
        var relaxed = solve([], standbys);
        var running = Array.FindAll(standbys, unit => ShareOf(unit) > 0);
        if (running is [])
        {
            return relaxed.Dispatch;
        }

        var best = solve(running, []);
        foreach (var partial in running.Where(unit => ShareOf(unit) < 1 - 1e-9).OrderBy(ShareOf).ToArray())
        {
            var others = Array.FindAll(running, unit => unit != partial);
            if (solve(others, []) is var without && IsBetter(without, best))
            {
                (running, best) = (others, without);
            }
        }

        return best.Dispatch;

        double ShareOf(StandbyUnit unit) =>
            relaxed.Dispatch.InjectionMw(unit.Provider) is var mw && mw > 100 * system.ToleranceMw
                ? mw / unit.Range.MostMw
                : 0;
    }

    private bool IsBetter(RedispatchOutcome one, RedispatchOutcome other) =>
        one.CostPerHour <= other.CostPerHour
        && one.Dispatch.UnservedMw <= other.Dispatch.UnservedMw + system.ToleranceMw;
}
