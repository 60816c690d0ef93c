using DerMarket.Contracts;
using DerMarket.Grid.Markets;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator.Admissions;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Corrections;
using Microsoft.Extensions.DependencyInjection;

namespace DerMarket.Operator.Intake;

/// <summary>The input that opens a day.</summary>
internal sealed class ForecastInput(OperatorSettings settings, VppRoster roster, IServiceProvider services) : IDayInput
{
    public Type MessageType => typeof(ForecastPublished);

    public string OperationId => "publishForecast";

    public string Summary => "Opens a delivery day, or replaces its forecast.";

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
        var day = ForecastMapping.ToMarketDay(published, settings);
        if (!published.ClearNow && now >= day.LocalDay.Start)
        {
            throw new BadMessageException(
                $"delivery on {day.DeliveryDate:O} has already begun; "
                    + "ask to clear now if it should be cleared all the same"
            );
        }

        var contentDigest = Wire.Digest(
            published with
            {
                Id = "",
                IssuedAt = default,
                ClearNow = false,
                MarketDigests = null,
            }
        );
        var received = new ForecastReceived(
            day.DeliveryDate,
            published.Id,
            published.IssuedAt,
            published.ClearNow,
            Wire.Digest(published),
            contentDigest,
            day.Forecast
        )
        {
            Correction = correction,
            IsInBacklog = services.GetService<IInboxBacklog>() is { HasCaughtUp: false } or { PendingSubmissions: > 1 },
        };
        var warning = Differences(published, await roster.MarketAsync(cancellation));
        return await saga.RequestAsync(received, cancellation) with { Warning = warning };
    }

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
