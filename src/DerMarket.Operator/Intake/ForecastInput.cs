using DerMarket.Contracts;
using DerMarket.Operator.Clearings;

namespace DerMarket.Operator.Intake;

/// <summary>The input that opens a day.</summary>
internal sealed class ForecastInput(OperatorSettings settings) : IDayInput
{
    public Type MessageType => typeof(ForecastPublished);

    public string OperationId => "publishForecast";

    public string Summary => "Opens a delivery day, or replaces its forecast.";

    public Task<Receipt> SubmitAsync(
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

        var contentDigest = Wire.Digest(published with { Id = "", IssuedAt = default, ClearNow = false });
        var received = new ForecastReceived(
            day.DeliveryDate,
            published.Id,
            published.IssuedAt,
            published.ClearNow,
            Wire.Digest(published),
            contentDigest,
            day.Forecast
        );
        return saga.RequestAsync(received, cancellation);
    }
}
