using DerMarket.Grid.Settlement;

namespace DerMarket.Operator.Settlement;

/// <summary>What a VPP has promised and done, as sums over days. Its JSON is part of the stored format.</summary>
/// <param name="Capacity">The awards that were there, of all its awards.</param>
/// <param name="Calls">What it delivered, of the calls that have a reading.</param>
/// <param name="BaselineError">The meter's distance from the baseline without a call, against the VPP's size.</param>
/// <param name="BaselineBias">The same with its sign. It is positive if the VPP draws more than it announces.</param>
internal sealed record TrackRecord(int Days, Tally Capacity, Tally Calls, Tally BaselineError, Tally BaselineBias)
{
    /// <summary>A smaller deviation is no call. It is a watt.</summary>
    private const double MinCallMw = 1e-6;

    public static TrackRecord None { get; } = new(0, default, default, default, default);

    /// <summary>One day's. A period that the operator called late says nothing about the VPP.</summary>
    public static TrackRecord Of(SettledPeriod[] periods, double hours)
    {
        var sizeMw = periods.Select(one => Math.Max(Math.Abs(one.Terms.BaselineMw), AwardMw(one) / 2)).Append(0).Max();
        var counted = Array.FindAll(periods, one => one.Terms.CanBeFined);
        var read = counted.Where(one => one.Metered.ReadingMw is not null).ToLookup(IsCalled);
        return new TrackRecord(
            1,
            Sum(counted.Where(one => AwardMw(one) > 0), ThereMw, AwardMw),
            Sum(read[true], DeliveredMw, one => Math.Abs(CalledMw(one))),
            Sum(read[false], one => Math.Abs(ErrorMw(one)), _ => sizeMw),
            Sum(read[false], ErrorMw, _ => sizeMw)
        );

        Tally Sum(
            IEnumerable<SettledPeriod> some,
            Func<SettledPeriod, double> part,
            Func<SettledPeriod, double> whole
        ) => some.Aggregate(default(Tally), (sum, one) => sum.Plus(new(1, hours * part(one), hours * whole(one))));
    }

    public TrackRecord Plus(TrackRecord other) =>
        new(
            Days + other.Days,
            Capacity.Plus(other.Capacity),
            Calls.Plus(other.Calls),
            BaselineError.Plus(other.BaselineError),
            BaselineBias.Plus(other.BaselineBias)
        );

    private static double AwardMw(SettledPeriod period) => period.Terms.Awards.Sum(award => award.Mw);

    private static double ThereMw(SettledPeriod period) =>
        Math.Max(0, AwardMw(period) - (period.Metered.Call.Review?.MissingMw is var (up, down) ? up + down : 0));

    private static double CalledMw(SettledPeriod period) => period.Terms.CalledMw - period.Terms.BaselineMw;

    /// <summary>What its own range has forced is no call.</summary>
    private static bool IsCalled(SettledPeriod period) =>
        Math.Abs(CalledMw(period) - (period.Metered.Call.Review?.ForcedMw ?? 0)) > MinCallMw;

    private static double DeliveredMw(SettledPeriod period) =>
        Math.Clamp(
            Math.Sign(CalledMw(period)) * (period.MeteredMw - period.Terms.BaselineMw),
            0,
            Math.Abs(CalledMw(period))
        );

    /// <summary>Catching up after the operator's calls is no error of the baseline.</summary>
    private static double ErrorMw(SettledPeriod period) =>
        period.MeteredMw - period.Terms.BaselineMw - (period.Metered.Call.Review?.OwedForcedMw ?? 0);
}

/// <summary>A part of a whole, summed over periods. Its JSON is part of the stored format.</summary>
internal readonly record struct Tally(int Periods, double PartMwh, double WholeMwh)
{
    /// <summary>Null if there is nothing to judge by.</summary>
    internal double? Share => WholeMwh > 0 ? PartMwh / WholeMwh : null;

    public Tally Plus(Tally other) => new(Periods + other.Periods, PartMwh + other.PartMwh, WholeMwh + other.WholeMwh);
}
