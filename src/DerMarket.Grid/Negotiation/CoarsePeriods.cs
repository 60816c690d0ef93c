using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Negotiation;

/// <summary>A day in longer periods, each the mean of <paramref name="Step"/> of the market's.</summary>
internal sealed record CoarsePeriods(int Step)
{
    /// <summary>VPPs times scenarios times periods.</summary>
    private const int LargeSize = 4_000;

    /// <summary>
    /// Hours for a large market with shorter periods, and otherwise its own. The simplex method's time grows with the
    /// square of the periods. An outage within an hour has no hourly mean.
    /// </summary>
    public static CoarsePeriods For(MarketDay day) =>
        day.Market.PeriodMinutes < 60
        && day.Market.Vpps.Length * day.Forecast.Scenarios.Length * day.Horizon.Periods >= LargeSize
        && UpTo(1, day.Horizon) is var hours
        && (day.Outages ?? []).All(hours.Fits)
            ? hours
            : new(1);

    /// <summary>The longest periods, of at most these hours, that divide the day.</summary>
    public static CoarsePeriods UpTo(int hours, Horizon horizon) =>
        new(Enumerable.Range(1, hours * 60 / horizon.PeriodMinutes).Last(step => horizon.Periods % step == 0));

    public StochasticDispatch Dispatch(
        MarketDay day,
        IEnumerable<Scenario> scenarios,
        IEnumerable<DispatchParticipant> participants
    )
    {
        var problem = DispatchProblem.Of(
            Of(GridAvailability.Of(day)),
            new Forecast(
                Of(day.Forecast.Series),
                TemperatureC: null,
                [.. scenarios.Select(scenario => scenario with { Series = Of(scenario.Series) })]
            ),
            [.. participants.Select(one => one with { BaselineMw = one.BaselineMw.Means(Step) })],
            vpp => [.. day.PricesOf(vpp).Chunk(Step).Select(Lowest)]
        );
        return new StochasticDispatch(problem, ImbalanceRule.Priced);
    }

    public LinearExpression[] Means(Variable[] values) =>
        [.. values.Chunk(Step).Select(chunk => 1.0 / Step * LinearExpression.Sum(chunk))];

    /// <summary>The lowest prices, so that a coarse dispatch remains a lower bound.</summary>
    private static ReservePrices Lowest(ReservePrices[] prices) =>
        new(
            UpDown.Of(product => prices.Min(own => own.Capacity[product])),
            UpDown.Of(product => prices.Min(own => own.Deployment[product]))
        );

    private bool Fits(Outage outage) => (outage.FirstPeriod - 1) % Step == 0 && outage.LastPeriod % Step == 0;

    /// <summary>The coarse period that holds a period. Both count from 1.</summary>
    private int Holding(int period) => ((period - 1) / Step) + 1;

    private GridAvailability Of(GridAvailability fine) =>
        fine with
        {
            Horizon = new Horizon(fine.Horizon.Periods / Step, fine.Horizon.PeriodMinutes * Step),
            Commitment = fine.Commitment?.Select(plan => plan.Means(Step)),
            Outages = fine
                .Outages?.Select(one =>
                    one with
                    {
                        FirstPeriod = Holding(one.FirstPeriod),
                        LastPeriod = Holding(one.LastPeriod),
                    }
                )
                .ToArray(),
        };

    private PowerSeries[] Of(PowerSeries[] series) =>
        Array.ConvertAll(series, one => one with { Mw = one.Mw.Means(Step) });
}
