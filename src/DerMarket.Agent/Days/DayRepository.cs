using DerMarket.Agent.Delivery;
using DerMarket.Agent.Registrations;
using DerMarket.Agent.Sessions;
using DerMarket.Agent.Storage;
using DerMarket.Contracts;
using DerMarket.Core.Days;
using DerMarket.Fleets;
using DerMarket.Fleets.Sessions;

namespace DerMarket.Agent.Days;

/// <summary>The days that an agent has heard of: open, frozen or awarded.</summary>
internal sealed class DayRepository(IDocumentRepository repository, TimeProvider time)
{
    private const int DaysToKeep = 35;

    /// <summary>How far back a level is carried from. Over a longer pause it is no longer known.</summary>
    private const int DaysToCarry = 7;

    private readonly DocumentCollection<DayOpened> _opened = new(repository, "opened");
    private readonly DocumentCollection<DayTerms> _closed = new(repository, "closed");
    private readonly DocumentCollection<FrozenFleet> _frozen = new(repository, "frozen");
    private readonly DocumentCollection<AwardPublished> _awards = new(repository, "award");
    private readonly DocumentCollection<AwardAcknowledged> _acknowledgements = new(repository, "acknowledgement");
    private readonly DocumentCollection<DeliveryRecord> _deliveries = new(repository, "delivery");

    public DerRegistry Registry { get; } = new(repository, time);

    public SessionLog Sessions { get; } = new(repository, time);

    /// <summary>For a study that delivers the days by itself. Otherwise the agent's own records tell.</summary>
    public bool AlwaysCarriesLevels { get; set; }

    private DateOnly Today => DateOnly.FromDateTime(time.GetUtcNow().UtcDateTime);

    public static string KeyOf(DayTerms day) => KeyOf(day.DeliveryDate, day.ClearingId);

    public Task OpenAsync(DayOpened opened, CancellationToken cancellation) =>
        _opened.PutAsync($"{opened.Day.DeliveryDate:O}", opened, opened.Day.DeliveryDate, cancellation);

    /// <summary>The days whose baseline a change to the fleet would still move.</summary>
    public async Task<DayTerms[]> OpenDaysAsync(CancellationToken cancellation)
    {
        var closed = (await _closed.ListAsync(cancellation)).Select(KeyOf);
        return [.. (await _opened.ListAsync(cancellation)).Select(opened => opened.Day).ExceptBy(closed, KeyOf)];
    }

    /// <summary>The days, from today on, that a change to the fleet comes too late for.</summary>
    public async Task<DateOnly[]> ClosedDatesAsync(CancellationToken cancellation) =>
        [
            .. (await _closed.ListAsync(cancellation))
                .Select(day => day.DeliveryDate)
                .Where(date => date >= Today)
                .Distinct()
                .Order(),
        ];

    /// <summary>The day's terms as last heard, if at all.</summary>
    public async Task<DayTerms?> FindTermsAsync(DateOnly date, CancellationToken cancellation) =>
        (await _awards.FindAsync($"{date:O}", cancellation))?.Day
        ?? (await _opened.FindAsync($"{date:O}", cancellation))?.Day;

    public async Task<FrozenFleet> PreviewAsync(DayTerms day, CancellationToken cancellation) =>
        new(day, await Registry.OnAsync(day.DeliveryDate, cancellation))
        {
            Model = FleetModel.Version3,
            CarriesLevels =
                AlwaysCarriesLevels || await FindLastDeliveredAsync(day.DeliveryDate, cancellation) is not null,
            Sessions = SessionHistory.OfferFor(
                FrozenFleet.LocalDayOf(day),
                new Horizon(day.Periods, day.PeriodMinutes),
                (await Sessions.AllAsync(cancellation)).Select(SessionMapping.ToSession)
            ),
        };

    /// <summary>The latest day before this one whose delivery has begun, if it is recent.</summary>
    public async Task<DateOnly?> FindLastDeliveredAsync(DateOnly before, CancellationToken cancellation)
    {
        foreach (var date in Enumerable.Range(1, DaysToCarry).Select(back => before.AddDays(-back)))
        {
            if (await HasDeliveryBegunAsync(date, cancellation))
            {
                return date;
            }
        }

        return null;
    }

    /// <summary>A delivery that the operator has undone was one of awards that are no longer in force.</summary>
    public async Task<bool> HasDeliveryBegunAsync(DateOnly date, CancellationToken cancellation) =>
        await _deliveries.FindAsync($"{date:O}", cancellation) is { HasBegun: true } delivery
        && ((await _awards.FindAsync($"{date:O}", cancellation))?.Day.ClearingId ?? delivery.ClearingId)
            == delivery.ClearingId;

    public Task<FrozenFleet?> FindFrozenAsync(DayTerms day, CancellationToken cancellation) =>
        _frozen.FindAsync(KeyOf(day), cancellation);

    /// <summary>The fleet of that clearing. The first call stores it, before any set is offered for it.</summary>
    public async Task<FrozenFleet> FreezeAsync(DayTerms day, CancellationToken cancellation)
    {
        if (await FindFrozenAsync(day, cancellation) is { } known)
        {
            return known;
        }

        var frozen = await PreviewAsync(day, cancellation);
        await repository.PruneAsync(Today.AddDays(-1), cancellation);
        await repository.PutAsync(
            [
                _frozen.ToDocument(KeyOf(day), frozen, KeepUntil(day)),
                _closed.ToDocument(KeyOf(day), day, day.DeliveryDate),
            ],
            cancellation
        );
        return frozen;
    }

    public Task SaveAsync(AwardPublished award, CancellationToken cancellation) =>
        _awards.PutAsync($"{award.Day.DeliveryDate:O}", award, KeepUntil(award.Day), cancellation);

    public Task SaveAsync(DayTerms day, AwardAcknowledged acknowledgement, CancellationToken cancellation) =>
        _acknowledgements.PutAsync(KeyOf(day), acknowledgement, KeepUntil(day), cancellation);

    public Task SaveAsync(DayTerms day, DeliveryRecord delivery, CancellationToken cancellation) =>
        _deliveries.PutAsync($"{day.DeliveryDate:O}", delivery, KeepUntil(day), cancellation);

    /// <summary>What owners reported ahead of the day outlives a correction of its award.</summary>
    public async Task<DeliveryRecord?> FindDeliveryAsync(DayTerms day, CancellationToken cancellation)
    {
        var record = await _deliveries.FindAsync($"{day.DeliveryDate:O}", cancellation);
        return record is null || record.ClearingId == day.ClearingId
            ? record
            : new DeliveryRecord(day.ClearingId, [], Array.FindAll(record.Reports, report => report.Period == 0));
    }

    /// <summary>A clearing's acknowledgement. Null until its award has been turned into setpoints.</summary>
    public Task<AwardAcknowledged?> FindAcknowledgementAsync(
        DateOnly date,
        string clearingId,
        CancellationToken cancellation
    ) => _acknowledgements.FindAsync(KeyOf(date, clearingId), cancellation);

    /// <summary>A day's award and the fleet behind it; null if there is no award.</summary>
    public async Task<(FrozenFleet Fleet, AwardPublished Award)?> FindAwardedAsync(
        DateOnly deliveryDate,
        CancellationToken cancellation
    ) =>
        await _awards.FindAsync($"{deliveryDate:O}", cancellation) is { } award
        && await _frozen.FindAsync(KeyOf(award.Day), cancellation) is { } frozen
            ? (frozen, award)
            : null;

    private static string KeyOf(DateOnly date, string clearingId) => $"{date:O}/{clearingId}";

    private DateOnly KeepUntil(DayTerms day) =>
        (day.DeliveryDate > Today ? day.DeliveryDate : Today).AddDays(DaysToKeep);
}
