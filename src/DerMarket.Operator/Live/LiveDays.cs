using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Live;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Operation;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Live;

/// <summary>A live day under its latest outages and its latest plan.</summary>
/// <param name="Plan">Null while the published result is in force.</param>
internal sealed record DayInForce(DeliveryDispatcher Periods, Replan? Plan)
{
    public LiveDispatcher Dispatcher { get; } = new(Periods);
}

/// <summary>Finds what is in force on a day. A numbered input never changes, so the latest few are kept.</summary>
internal sealed class LiveDays(IClearingRepository repository)
{
    private const int MaxCached = 4;

    private volatile (string Key, Lazy<DayInForce> Day)[] _cached = [];

    public async Task<DayInForce> InForceAsync(PublishedDay day, InputsInForce numbers, CancellationToken cancellation)
    {
        var key =
            $"{day.Terms.DeliveryDate:O}/{day.Terms.ClearingId}/{numbers.Outages}/{numbers.Plan}/{numbers.Openings}";
        if (Array.Find(_cached, known => known.Key == key) is (not null, var found))
        {
            return found.Value;
        }

        var outages = await OutagesAsync(day, numbers, cancellation);
        var plan = await Journal.Replans.FindAsync(
            repository,
            day.Terms.DeliveryDate,
            new NumberKey(numbers.Plan),
            cancellation
        );
        var published = await Openings.AwardsAsync(repository, day, numbers.Openings, cancellation);
        var built = new Lazy<DayInForce>(() =>
        {
            return new DayInForce(
                numbers is { Outages: 0, Plan: 0, Openings: 0 }
                    ? day.Dispatcher
                    : DeliveryDispatcher.Of(day.Inputs with { Outages = outages }, plan?.Over(published) ?? published),
                plan
            );
        });
        _cached = [.. _cached.TakeLast(MaxCached - 1), (key, built)];
        return built.Value;
    }

    public async Task<Outage[]> OutagesAsync(PublishedDay day, InputsInForce numbers, CancellationToken cancellation) =>
        await Journal.OutageLists.FindAsync(
            repository,
            day.Terms.DeliveryDate,
            new NumberKey(numbers.Outages),
            cancellation
        )
        ?? day.Inputs.Outages
        ?? [];

    /// <summary>The latest forecast, in the order of an estimate.</summary>
    public async Task<PowerSeries[]> ForecastAsync(
        PublishedDay day,
        InputsInForce numbers,
        CancellationToken cancellation
    ) =>
        (
            numbers.Forecast == 0
                ? null
                : await Journal.Forecasts.FindAsync(
                    repository,
                    day.Terms.DeliveryDate,
                    new NumberKey(numbers.Forecast),
                    cancellation
                )
        ) ?? day.Inputs.Forecast.OrderedSeries();

    public async Task<LiveEstimator> EstimatorAsync(
        PublishedDay day,
        InputsInForce numbers,
        CancellationToken cancellation
    ) => new(day.Times, await ForecastAsync(day, numbers, cancellation), day.Correlations);
}
