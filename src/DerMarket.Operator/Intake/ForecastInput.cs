using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Scenarios;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator.Admissions;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Corrections;
using DerMarket.Operator.Live;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Storage;
using Microsoft.Extensions.DependencyInjection;

namespace DerMarket.Operator.Intake;

/// <summary>
/// The input that opens a day. Scenarios are drawn and reduced here, so that the saga has only to decide and store.
/// </summary>
internal sealed class ForecastInput(
    OperatorSettings settings,
    VppRoster roster,
    IClearingRepository clearings,
    LiveInputs live,
    IServiceProvider services,
    DaySamples samples
) : IDayInput
{
    public Type MessageType => typeof(ForecastPublished);

    public string OperationId => "publishForecast";

    public string Summary => "Opens a delivery day, or replaces its forecast. A live day takes one until it ends.";

    public Task<Receipt> SubmitAsync(
        ISubmission message,
        SagaClient saga,
        DateTimeOffset now,
        CancellationToken cancellation
    ) => SubmitAsync((ForecastPublished)message, correction: null, saga, now, cancellation);

    /// <inheritdoc cref="IDayInput.SubmitAsync"/>
    public async Task<Receipt> SubmitAsync(
        ForecastPublished published,
        CorrectionOrder? correction,
        SagaClient saga,
        DateTimeOffset now,
        CancellationToken cancellation
    )
    {
        var given = ForecastMapping.ToMarketDay(published, settings);
        var digest = Wire.Digest(published);
        var repetition = await RepetitionAsync(published, digest, cancellation);
        if (
            correction is null
            && repetition is null
            && await live.TryUpdateAsync(published, given.Forecast, cancellation) is { } updated
        )
        {
            return updated;
        }

        if (!published.ClearNow && now >= given.LocalDay.Start)
        {
            throw new BadMessageException(
                $"delivery on {given.DeliveryDate:O} {TooLate.DayHasBegun}; "
                    + "ask to clear now if it should be cleared all the same"
            );
        }

        var warning = Differences(published, await roster.MarketAsync(cancellation));
        if (repetition is not null)
        {
            return repetition with { Warning = warning };
        }

        var (day, note) = await samples.CompleteAsync(given, cancellation);
        var prepared = new ForecastPrepared(
            day.DeliveryDate,
            published.Id,
            published.IssuedAt,
            published.ClearNow,
            digest,
            ContentDigest(published),
            day.Forecast with
            {
                Pool = null,
            }
        )
        {
            Pool = day.Forecast.Pool is { } pool ? Journal.Pool.Entry(pool) : null,
            GivenDays =
                samples.Learns && !published.ClearNow && LearnedScenarios.GivenDays(given.Forecast) is { } past
                    ? Journal.GivenDays.Entry(past)
                    : null,
            Note = note,
            Correction = correction,
            IsInBacklog = services.GetService<IInboxBacklog>() is { HasCaughtUp: false } or { PendingSubmissions: > 1 },
        };
        var before = await Journal.Inputs.FindAsync(clearings, given.DeliveryDate.AddDays(-1), cancellation) ?? given;
        return (await saga.RequestAsync(SagaQueue.Clearing, prepared, cancellation)).Warned(
            warning,
            given.LengthWarning(),
            Jump(given, before),
            MissingColumns(given.Forecast, before.Forecast)
        );
    }

    /// <summary>Whether the load is far from that of the day before.</summary>
    private static string? Jump(MarketDay day, MarketDay before)
    {
        const double UnlikelyShare = 0.5;
        var (loadMw, beforeMw) = (Plausibility.LoadMw(day.Forecast), Plausibility.LoadMw(before.Forecast));
        var unlikelyMw = UnlikelyShare * beforeMw.MaxAbs();
        return loadMw
            .Zip(beforeMw)
            .Index()
            .Where(t => Math.Abs(t.Item.First - t.Item.Second) > unlikelyMw)
            .Select(t =>
                $"the load of period {t.Index + 1} is {t.Item.First:G6} MW, and was {t.Item.Second:G6} MW the "
                + "day before"
            )
            .FirstOrDefault();
    }

    private static string? MissingColumns(Forecast forecast, Forecast before)
    {
        var missing = ColumnsOf(before).Except(ColumnsOf(forecast)).ToArray();
        return missing is []
            ? null
            : $"it lacks {Wire.Printable(string.Join(", ", missing))}, which the day before has";

        static IEnumerable<string> ColumnsOf(Forecast own) =>
            own.Series.Select(series => series.Name).Concat(own.TemperatureC is null ? [] : ["temperature"]);
    }

    private static string ContentDigest(ForecastPublished published) =>
        Wire.Digest(published with { Id = "", IssuedAt = default, ClearNow = false, MarketDigests = null });

    /// <summary>A day never forgets an id, so a forecast that is sent again need not be worked out again.</summary>
    private async Task<Receipt?> RepetitionAsync(
        ForecastPublished published,
        string digest,
        CancellationToken cancellation
    ) =>
        await clearings.FindAsync(published.DeliveryDate, cancellation) is { } stored
            ? CollectionPhase.Repetition(ClearingSagaInstance.From(stored), published.Id, digest)
            : null;

    private string? Differences(ForecastPublished published, Market market)
    {
        var own = MarketFingerprint.Of(market, settings.Network);
        var parts = (published.MarketDigests ?? own)
            .Where(part => own.GetValueOrDefault(part.Key) != part.Value)
            .Select(part => part.Key)
            .ToArray();
        var listed = Wire.Printable(string.Join(", ", parts));
        return parts.Length == 0
            ? null
            : $"the case differs from the market in: {listed}. "
                + "The day is cleared with the market's own market.json and network.m.";
    }
}
