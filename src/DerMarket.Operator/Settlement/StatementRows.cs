using System.Text.Json;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Settlement;

namespace DerMarket.Operator.Settlement;

/// <summary>Settled periods, as a statement gives them.</summary>
internal static class StatementRows
{
    /// <param name="starts">Of the day's periods.</param>
    public static StatementRow[] Of(SettledPeriod[] periods, DateTimeOffset[] starts) =>
        Series.Of(periods.Length, t => RowOf(t, periods[t], starts[t]));

    public static StatementTerms TermsOf(Market market, SettledPeriod[] periods) =>
        new(
            Word(market.Settlement.Rules),
            market.PeriodMinutes,
            market.Settlement.PenaltyPrice,
            periods.FirstOrDefault()?.Terms.Performance ?? 1
        );

    public static string Word(Enum value) => JsonNamingPolicy.CamelCase.ConvertName(value.ToString());

    /// <summary>What it has drawn beyond its baseline, as far as that was called. It is negative for up.</summary>
    public static double DeliveredMw(this StatementRow row)
    {
        var baselineMw = row.Basis!.BaselineMw;
        return Math.Clamp(row.MeteredMw, Math.Min(baselineMw, row.CalledMw), Math.Max(baselineMw, row.CalledMw))
            - baselineMw;
    }

    private static StatementRow RowOf(int t, SettledPeriod period, DateTimeOffset start)
    {
        var ((call, readingMw, _), terms, meteredMw, toleranceMw, paid) = period;
        return new StatementRow(
            t + 1,
            call.PowerMw,
            meteredMw,
            HasReading: readingMw is not null,
            call.WithheldMw,
            paid.Capacity,
            paid.Deployment,
            paid.Penalty,
            paid.Total
        )
        {
            Basis = new RowBasis(
                start,
                terms.BaselineMw,
                Array.ConvertAll(terms.Awards, one => new StatementAward(
                    Word(one.Product),
                    one.Mw,
                    one.Price,
                    one.MissingMw
                )),
                terms.DeploymentPrice,
                terms.Forced.Mw,
                terms.Forced.OwedMw,
                terms.Forced.Price,
                toleranceMw,
                terms.CanBeFined,
                paid.Damages
            )
            {
                Owed = RangeOf(call.Review?.Owed),
                Reported = RangeOf(call.Range),
            },
        };
    }

    // Adding zero turns −0 into 0.
    private static StatementRange? RangeOf(PowerRange? range) =>
        range is var (leastMw, mostMw) ? new StatementRange(leastMw + 0.0, mostMw + 0.0) : null;
}
