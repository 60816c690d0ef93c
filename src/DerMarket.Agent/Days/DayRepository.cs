using DerMarket.Agent.Delivery;
using DerMarket.Agent.Registrations;
using DerMarket.Agent.Storage;
using DerMarket.Contracts;
using DerMarket.Core.Days;
using DerMarket.Fleets;

namespace DerMarket.Agent.Days;

/// <summary>A fleet as it stood when a day's gate closed.</summary>
internal sealed record FrozenFleet(DayTerms Day, DerDescription[] Ders)
{
    /// <summary>False for a fleet that format version 1 froze, whose offers rest on whole periods.</summary>
    public bool HasPartPeriods { get; init; }

    /// <exception cref="CannotAnswerException">The forecast lacks what the fleet needs.</exception>
    public Fleet ToFleet() =>
        Day.TemperatureC is null && Ders.Any(der => der.Type == DerType.Thermal)
            ? throw new CannotAnswerException("the fleet needs a temperature forecast")
            : new Fleet(
                Ders.Select(der => DerMapping.ToDer(der).DispatchedEvery(Day.DispatchMinutes, Day.PeriodMinutes)),
                new Horizon(Day.Periods, Day.PeriodMinutes),
                Day.TemperatureC,
                new LocalDay(Day.DeliveryDate, TimeZones.Find(Day.TimeZone)!),
                HasPartPeriods
            );
}

/// <summary>The reason goes to the operator, so it never names a DER.</summary>
internal sealed class CannotAnswerException(string reason) : Exception(reason);

/// <summary>The days that an agent has heard of: open, frozen or awarded.</summary>
internal sealed class DayRepository(IDocumentRepository repository, DerRegistry registry, TimeProvider time)
{
    private const int DaysToKeep = 35;

    private readonly DocumentCollection<DayOpened> _opened = new(repository, "opened");
    private readonly DocumentCollection<DayTerms> _closed = new(repository, "closed");
    private readonly DocumentCollection<FrozenFleet> _frozen = new(repository, "frozen");
    private readonly DocumentCollection<AwardPublished> _awards = new(repository, "award");
    private readonly DocumentCollection<AwardAcknowledged> _acknowledgements = new(repository, "acknowledgement");
    private readonly DocumentCollection<DeliveryRecord> _deliveries = new(repository, "delivery");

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
        new(day, await registry.OnAsync(day.DeliveryDate, cancellation)) { HasPartPeriods = true };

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
