using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Negotiation;

/// <summary>A day in longer periods, each the mean of <paramref name="Step"/> of the market's.</summary>
internal sealed record CoarsePeriods(int Step)
{
    /// <summary>VPPs times scenarios times periods.</summary>
    private const int LargeSize = 4_000;

    /// <summary>
    /// Hours for a large market with shorter periods, and otherwise its own. The simplex method's time grows with the
    /// square of the periods.
    /// </summary>
    public static CoarsePeriods For(MarketDay day) =>
        day.Market.PeriodMinutes < 60
        && day.Market.Vpps.Length * day.Forecast.Scenarios.Length * day.Horizon.Periods >= LargeSize
            ? UpTo(1, day.Horizon)
            : new(1);

    /// <summary>The longest periods, of at most these hours, that divide the day.</summary>
    public static CoarsePeriods UpTo(int hours, Horizon horizon) =>
        new(Enumerable.Range(1, hours * 60 / horizon.PeriodMinutes).Last(step => horizon.Periods % step == 0));

    public StochasticDispatch Dispatch(
        MarketDay day,
        IEnumerable<Scenario> scenarios,
        IEnumerable<DispatchParticipant> participants
    ) =>
        new(
            day with
            {
                Market = day.Market with { PeriodMinutes = Step * day.Market.PeriodMinutes },
                Forecast = new Forecast(
                    Of(day.Forecast.OrderedSeries()),
                    null,
                    [.. scenarios.Select(scenario => scenario with { Series = Of(scenario.Series) })]
                ),
            },
            participants.Select(one => one with { BaselineMw = one.BaselineMw.Means(Step) }),
            new LpSolverOptions { DefersColumns = true },
            ImbalanceRule.Priced
        );

    public LinearExpression[] Means(Variable[] values) =>
        [.. values.Chunk(Step).Select(chunk => 1.0 / Step * LinearExpression.Sum(chunk))];

    private PowerSeries[] Of(PowerSeries[] series) =>
        Array.ConvertAll(series, one => one with { Mw = one.Mw.Means(Step) });
}
