namespace DerMarket.Grid.Settlement;

/// <summary>
/// Capacity that is missing does no harm on most days, least of all in a market with last resorts. So that nobody gains
/// by selling more than they have, a day's damages are at least three times the price of what was owed and missing.
/// </summary>
internal static class LeastDamages
{
    private const int Factor = 3;

    /// <summary>
    /// What the day's damages lack is added to its periods, by the price of what was missing in each.
    /// </summary>
    public static CalledPeriod[] AddTo(CalledPeriod[] periods)
    {
        var missing = periods.Sum(MissingPerHour);
        var lacking = (Factor * missing) - periods.Sum(period => period.DamagesPerHour);
        return lacking <= 0
            ? periods
            : Array.ConvertAll(periods, period =>
                period with
                {
                    DamagesPerHour = period.DamagesPerHour + (lacking * MissingPerHour(period) / missing),
                }
            );
    }

    private static double MissingPerHour(CalledPeriod period) =>
        period.Awards.Sum(award => (award.MissingMw - award.LostByOpeningMw) * award.Price);
}
