using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Scenarios;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Clearings;

/// <summary>
/// Draws a day's samples from what the market has learned: when its forecast comes, and again at its gate.
/// </summary>
internal sealed class DaySamples(
    OperatorSettings settings,
    IClearingRepository clearings,
    DeliveryRepository? deliveries = null
)
{
    /// <summary>
    /// An earlier release learned from any actuals. An error of this share of the peak load was a mistake.
    /// </summary>
    private const double AbsurdShare = 0.5;

    /// <summary>For this many days, results name the unlikely actuals that they lack.</summary>
    private const int RecentDays = 7;

    public bool Learns => deliveries is not null;

    /// <inheritdoc cref="LearnedScenarios.Complete" path="/returns"/>
    public async Task<(MarketDay Day, string? Note)> CompleteAsync(MarketDay given, CancellationToken cancellation) =>
        LearnedScenarios.Complete(given, settings.History(), await OperatedAsync(given, cancellation));

    /// <summary>Days may have been operated, mended or confirmed since the forecast came.</summary>
    /// <returns>With the new pool to store, if there is one.</returns>
    public async Task<(MarketDay Day, JournalEntry[] Pool)> AtGateAsync(
        MarketDay stored,
        CancellationToken cancellation
    )
    {
        if (
            await Journal.GivenDays.FindAsync(clearings, stored.DeliveryDate, cancellation) is not { } past
            || await OperatedAsync(stored, cancellation) is not { Days: [_, ..] } operated
        )
        {
            return (stored, []);
        }

        var given = stored with { Forecast = stored.Forecast with { Scenarios = past, Pool = null } };
        var forecast = LearnedScenarios.Complete(given, settings.History(), operated).Day.Forecast;
        return (stored with { Forecast = forecast with { Pool = null } }, [Journal.Pool.Entry(forecast.Pool ?? past)]);
    }

    public async Task<IEnumerable<string>> WarningsAsync(DateOnly date, CancellationToken cancellation) =>
        from delivery in deliveries is null
            ? []
            : await deliveries.ListAsync(date.AddDays(-RecentDays), date.AddDays(-1), cancellation)
        where delivery.Doubts is not null
        let doubt = delivery.Doubts!.Values.First()
        select $"Nothing is learned from {delivery.DeliveryDate:O} until it is mended or confirmed: {doubt}.";

    private async Task<ForecastErrorHistory> OperatedAsync(MarketDay day, CancellationToken cancellation)
    {
        var absurdMw = AbsurdShare * Plausibility.LoadMw(day.Forecast).MaxAbs();
        var days = deliveries is null
            ? []
            : await deliveries.ErrorsAsync(day.DeliveryDate, day.Market.Scenarios.Pool, cancellation);
        return ForecastErrorHistory.Join(
            days.FindAll(past =>
                past.IsScreened || past.Days.SelectMany(one => one.Errors.Values).All(mw => mw.MaxAbs() <= absurdMw)
            )
        );
    }
}
