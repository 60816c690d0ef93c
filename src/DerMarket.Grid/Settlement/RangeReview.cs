using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Settlement;

/// <summary>
/// How the range that a VPP gave compares with the one it owed. Its JSON is part of the stored format.
/// </summary>
/// <param name="Owed">What its set lets it draw, after the calls so far.</param>
/// <param name="ForcedMw">
/// The deviation from its baseline that its range has forced. More consumption is positive.
/// </param>
/// <param name="OwedForcedMw">
/// The part of that which its published set would have forced too, with the same sign.
/// </param>
/// <param name="MissingMw">The capacity that was not there. Contingency reserve counts as up.</param>
internal sealed record RangeReview(PowerRange Owed, double ForcedMw, double OwedForcedMw, UpDown MissingMw)
{
    /// <summary>
    /// The part of the missing capacity that its opening has taken. Honest openings take a little too.
    /// </summary>
    public UpDown LostByOpeningMw { get; init; } = UpDown.Both(0);

    /// <summary>
    /// <inheritdoc cref="OpeningCorrection.MovedMw" path="/summary/node()"/>
    /// </summary>
    public double MovedByOpeningMw { get; init; }

    /// <summary>Only a market that settles by damages has any.</summary>
    public double DamagesPerHour { get; init; }

    /// <summary>A live period's review, as the mean of its dispatches'.</summary>
    /// <param name="meanOf">The mean of a value over the period.</param>
    public RangeReview WithMeans(Func<Func<RangeReview, double>, double> meanOf) =>
        new(
            Owed,
            meanOf(one => one.ForcedMw),
            meanOf(one => one.OwedForcedMw),
            UpDown.Of(product => meanOf(one => one.MissingMw[product]))
        )
        {
            LostByOpeningMw = UpDown.Of(product => meanOf(one => one.LostByOpeningMw[product])),
            MovedByOpeningMw = meanOf(one => one.MovedByOpeningMw),
            DamagesPerHour = meanOf(one => one.DamagesPerHour),
        };

    /// <summary>What it has forced of a call in this direction.</summary>
    public ForcedEnergy Forced(Product direction, ReservePrices prices)
    {
        var sign = direction == Product.Down ? 1 : -1;
        return new(Math.Max(0, sign * ForcedMw), Math.Max(0, sign * OwedForcedMw), prices.Deployment[direction]);
    }
}
