using DerMarket.Contracts;
using DerMarket.Grid.Markets;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator.Clearings;
using Microsoft.Extensions.DependencyInjection;

namespace DerMarket.Operator.Intake;

/// <summary>The input that opens a day.</summary>
internal sealed class ForecastInput(OperatorSettings settings, IServiceProvider services) : IDayInput
{
    public Type MessageType => typeof(ForecastPublished);

    public string OperationId => "publishForecast";

    public string Summary => "Opens a delivery day, or replaces its forecast.";

    public async Task<Receipt> SubmitAsync(
        ISubmission message,
        SagaClient saga,
        DateTimeOffset now,
        CancellationToken cancellation
    )
    {
        var published = (ForecastPublished)message;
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
            IsInBacklog = services.GetService<IInboxBacklog>() is { HasCaughtUp: false } or { PendingSubmissions: > 1 },
        };
        return await saga.RequestAsync(received, cancellation) with { Warning = Differences(published) };
    }

    private string? Differences(ForecastPublished published)
    {
        var own = MarketFingerprint.Of(settings.Market, settings.Network);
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
