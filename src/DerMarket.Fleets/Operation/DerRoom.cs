using DerMarket.Core.Optimization;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Operation;

/// <summary>What a DER can draw through one period, from the level at which the agent takes it to begin.</summary>
/// <param name="Period">Counted from 0.</param>
/// <param name="RangeMw">Null for one that keeps to its part of each call, and covers for no other.</param>
internal sealed record DerRoom(
    DerDayModel Day,
    int Period,
    Participation Participation,
    double? Level,
    (double LeastMw, double MostMw)? RangeMw
)
{
    private const int Bisections = 40;

    public double BaselineMw => Day.BaselineMw[Place];

    /// <summary>The share of the period in which it is there.</summary>
    public double Share => Day.Shares?[Place] ?? 1;

    /// <summary>Whether its stay begins in this period, so that nothing carries over into it.</summary>
    public bool Arrives => Place == 0 && !Day.ComesFromYesterday;

    private bool Leaves => Place == Day.BaselineMw.Length - 1 && !Day.GoesOnTomorrow;

    private int Place => Period - Day.First;

    private DerLimits Limits =>
        DerLimits
            .Of(Day.Der, Array.Find(Day.Der.Limits ?? [], limits => limits.Period == Period + 1))
            .WithMinRunning(Day.Der.MinRunningMw ?? 0);

    /// <summary>A level after a share of the period at this power.</summary>
    public double LevelAfter(double level, double share, double mw) =>
        Day.Levels?.After(Place, level, share, mw) ?? level;

    /// <summary>
    /// The power within its limits that is nearest to a wanted one, and with which a measured level keeps its own for
    /// the rest of the time. A level that is already beyond one gets no worse, and one that is due at a departure is
    /// made up.
    /// </summary>
    /// <param name="level">Null if it is not measured.</param>
    /// <param name="restShare">The share of a period for which the power will hold.</param>
    public double Guarded(double wantedMw, double? level, double restShare)
    {
        var limits = Limits;
        var mw = WithinPower(wantedMw);
        if (level is not { } now)
        {
            return mw;
        }

        var (low, high) = (Math.Min(limits.LevelMin, now), Math.Max(limits.LevelMax, now));
        low = Leaves && Day.Der.Level?.FinalMin is { } due ? Math.Clamp(due, low, high) : low;
        var reached = LevelAfter(now, restShare, mw);
        if (reached >= low && reached <= high)
        {
            return mw;
        }

        // The level is monotone in the power, so an end of the planned room leads back, or else stopping does.
        var (bound, beyond) = reached < low ? (low, -1) : (high, 1);
        double[] endsMw =
        [
            0,
            (BaselineMw + (Day.Flexibility?.MinMw[Place] ?? 0)) / Share,
            (BaselineMw + (Day.Flexibility?.MaxMw[Place] ?? 0)) / Share,
        ];
        return Bisection.Furthest(endsMw.Select(WithinPower).MinBy(Excess), mw, Bisections, one => Excess(one) <= 0);

        double WithinPower(double one) => Math.Max(limits.MinMw, Math.Min(limits.MaxMw, one));

        double Excess(double one) => beyond * (LevelAfter(now, restShare, one) - bound);
    }
}
