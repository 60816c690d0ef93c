using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Forecasts;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Intake;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Live;

/// <summary>Takes inputs to the saga of their live day. After the gate, that includes outages and forecasts.</summary>
internal sealed class LiveInputs(
    OperatorSettings settings,
    IClearingRepository clearings,
    PublishedDays days,
    SagaClient saga,
    LiveDayOpener? opener = null
)
{
    /// <exception cref="BadMessageException">The moment lies in no published live day.</exception>
    public async Task<PublishedDay> DayAtAsync(DateOnly date, DateTimeOffset at, CancellationToken cancellation)
    {
        var stored = await clearings.FindAsync(date, cancellation);
        if (!(stored is null ? settings.Market.Delivery.Live : ClearingSagaInstance.From(stored).Parameters.IsLive))
        {
            throw new BadMessageException($"{date:O} is not a live day: it needs delivery.live in market.json");
        }

        var day = await days.GetAsync(date, cancellation);
        return at < day.Times.End ? day : throw new BadMessageException($"the last period of {date:O} has ended");
    }

    /// <summary>Sends a message to the delivery of any day. A live one is opened first.</summary>
    public async Task<Receipt> SendAsync<T>(PublishedDay day, T message, CancellationToken cancellation)
        where T : class
    {
        await (day.Parameters.IsLive && opener is not null ? opener.OpenAsync(day, cancellation) : Task.CompletedTask);
        return await saga.RequestAsync(SagaQueue.Delivery, message, cancellation);
    }

    /// <returns>Null unless the day is live and its gate has closed.</returns>
    public async Task<Receipt?> TryUpdateAsync(OutagesPublished published, CancellationToken cancellation)
    {
        if (await AfterGateAsync(published.DeliveryDate, cancellation) is not { } day)
        {
            return null;
        }

        var outages = OutageInput.ToOutages(published.Outages, day.Inputs.Network, day.Terms.Periods);
        var isAsCleared = outages.SequenceEqual(day.Inputs.Outages ?? []);
        return await UpdateAsync(day, UpdateOf(published, day) with { Outages = outages }, isAsCleared, cancellation);
    }

    /// <inheritdoc cref="TryUpdateAsync(OutagesPublished, CancellationToken)"/>
    public async Task<Receipt?> TryUpdateAsync(
        ForecastPublished published,
        Forecast forecast,
        CancellationToken cancellation
    )
    {
        if (await AfterGateAsync(published.DeliveryDate, cancellation) is not { } day)
        {
            return null;
        }

        if (forecast.Periods != day.Terms.Periods)
        {
            throw new BadMessageException(
                $"the forecast has {forecast.Periods} periods, but the day was cleared with {day.Terms.Periods}"
            );
        }

        var problems = forecast.Series.Select(series =>
            MeasurementInput.ValueProblem(series.Name, series.Mw.MaxAbs(), day)
        );
        if (problems.OfType<string>().FirstOrDefault() is { } problem)
        {
            throw new BadMessageException(problem);
        }

        var forecastMw = forecast.Series.ToDictionary(series => series.Name, series => series.Mw);
        var isAsCleared = day.Inputs.Forecast.Series.All(series =>
            forecastMw.GetValueOrDefault(series.Name, series.Mw).SequenceEqual(series.Mw)
        );
        return await UpdateAsync(
            day,
            UpdateOf(published, day) with
            {
                ForecastMw = forecastMw,
            },
            isAsCleared,
            cancellation
        );
    }

    private static UpdateReceived UpdateOf(ISubmission submission, PublishedDay day) =>
        new(day.Terms.DeliveryDate, submission.Id, submission.IssuedAt, Wire.Digest(submission));

    /// <summary>A mere repeat does not open the day's saga, since that would end its corrections.</summary>
    private async Task<Receipt> UpdateAsync(
        PublishedDay day,
        UpdateReceived update,
        bool isAsCleared,
        CancellationToken cancellation
    ) =>
        isAsCleared && !await opener!.IsOpenAsync(day, cancellation)
            ? Receipt.Duplicate
            : await SendAsync(day, update, cancellation);

    /// <exception cref="BadMessageException">The day is being cleared.</exception>
    private async Task<PublishedDay?> AfterGateAsync(DateOnly date, CancellationToken cancellation)
    {
        if (opener is null || await clearings.FindAsync(date, cancellation) is not { } stored)
        {
            return null;
        }

        return ClearingSagaInstance.From(stored) switch
        {
            { Parameters.IsLive: false } or { State: ClearingState.Collecting or ClearingState.Failed } => null,
            { State: ClearingState.Published } => await days.GetAsync(date, cancellation),
            _ => throw new BadMessageException($"{date:O} is being cleared; send this again when it is published"),
        };
    }
}
