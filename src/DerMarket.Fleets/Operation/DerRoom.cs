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

    private int Place => Period - Day.First;

    /// <summary>A level after a share of the period at this power.</summary>
    public double LevelAfter(double level, double share, double mw) =>
        Day.Levels?.After(Place, level, share, mw) ?? level;

    /// <summary>
    /// The power nearest to one that is wanted, with which a measured level keeps its limits for the rest of the
    /// period. A level that is already beyond one gets no worse.
    /// </summary>
    public double Guarded(double wantedMw, double level, double restShare)
    {
        if (Day is not { Der.Level: { } usual, Flexibility: { } flexibility })
        {
            return wantedMw;
        }

        var own = Array.Find(Day.Der.Limits ?? [], limits => limits.Period == Period + 1);
        var (low, high) = (Math.Min(own?.LevelMin ?? usual.Min, level), Math.Max(own?.LevelMax ?? usual.Max, level));
        var reached = LevelAfter(level, restShare, wantedMw);
        if (reached >= low && reached <= high)
        {
            return wantedMw;
        }

        // The level is monotone in the power, so one of the power's limits leads back.
        var (bound, beyond) = reached < low ? (low, -1) : (high, 1);
        double[] limitsMw = [BaselineMw + flexibility.MinMw[Place], BaselineMw + flexibility.MaxMw[Place]];
        return Bisection.Furthest(limitsMw.MinBy(Excess), wantedMw, Bisections, mw => Excess(mw) <= 0);

        double Excess(double mw) => beyond * (LevelAfter(level, restShare, mw) - bound);
    }
}
