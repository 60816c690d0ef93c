using DerMarket.Contracts;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Live;

/// <summary>Gives a live day its saga, when it begins or when something comes for it before.</summary>
internal sealed class LiveDayOpener(
    OperatorSettings settings,
    DeliveryRepository repository,
    PublishedDays days,
    SagaClient saga
)
{
    /// <summary>A day that the operator has missed entirely is still settled, unless it is older than this.</summary>
    private const int MaxDaysBack = 30;

    private volatile PublishedDay? _lastOpened;
    private volatile UnopenedDays? _unopened;

    public async Task<bool> IsOpenAsync(PublishedDay day, CancellationToken cancellation) =>
        _lastOpened == day || await repository.FindAsync(day.Terms.DeliveryDate, cancellation) is not null;

    /// <exception cref="BadMessageException">A correction has just begun.</exception>
    public async Task OpenAsync(PublishedDay day, CancellationToken cancellation)
    {
        var (date, clearingId) = (day.Terms.DeliveryDate, day.Terms.ClearingId);
        if (!await IsOpenAsync(day, cancellation))
        {
            var receipt = await saga.RequestAsync(
                SagaQueue.Delivery,
                new LiveDayOpened(date, clearingId),
                cancellation
            );
            if (receipt.Outcome == Outcome.Rejected)
            {
                throw new BadMessageException(receipt.Reason!);
            }
        }

        _lastOpened = day;
    }

    public async Task OpenBegunDaysAsync(DateTimeOffset now, CancellationToken cancellation)
    {
        foreach (var (date, _) in (await UnopenedAsync(now, cancellation)).Where(day => day.Start <= now))
        {
            await OpenAsync(await days.GetAsync(date, cancellation), cancellation);
            _unopened = null;
        }
    }

    /// <summary>When the next published live day without a saga begins, if there is one.</summary>
    public async Task<DateTimeOffset?> NextStartAsync(DateTimeOffset now, CancellationToken cancellation) =>
        (await UnopenedAsync(now, cancellation)).Min(day => (DateTimeOffset?)day.Start);

    /// <summary>A market that is no longer live clears no more such days, so it looks for them only once.</summary>
    private async Task<(DateOnly Date, DateTimeOffset Start)[]> UnopenedAsync(
        DateTimeOffset now,
        CancellationToken cancellation
    )
    {
        var known = _unopened;
        if (known is not null && !settings.Market.Delivery.Live && known.Live is [])
        {
            return [];
        }

        var since = DateOnly.FromDateTime(now.UtcDateTime).AddDays(-MaxDaysBack);
        var published = await repository.UndeliveredAsync(since, cancellation);
        if (known?.Published.SequenceEqual(published) != true)
        {
            known = new UnopenedDays(
                published,
                [
                    .. from stored in published
                    let clearing = ClearingSagaInstance.From(stored)
                    where clearing.Parameters.IsLive
                    select (stored.DeliveryDate, clearing.Parameters.DayStart),
                ]
            );
            _unopened = known;
        }

        return known.Live;
    }

    private sealed record UnopenedDays(StoredClearing[] Published, (DateOnly Date, DateTimeOffset Start)[] Live);
}
