using DerMarket.Contracts;
using DerMarket.Fleets.Devices;

namespace DerMarket.Agent.Registrations;

/// <summary>
/// The last event about one DER, for all days or for one date. Its JSON is part of the stored format.
/// </summary>
/// <param name="Der">
/// Null once it is withdrawn. The entry stays, so that an older registration cannot bring it back.
/// </param>
internal sealed record Registration(
    string DerId,
    DateTimeOffset IssuedAt,
    string EventId,
    DerDescription? Der = null,
    DateOnly? Date = null
)
{
    /// <summary>
    /// The id under which the last replacement of all earlier entries is kept. No DER has an empty id.
    /// </summary>
    public const string AllEarlier = "";

    /// <summary>No id holds a line break.</summary>
    public static string KeyOf(string derId, DateOnly? date) => date is null ? derId : $"{date:O}\n{derId}";

    public bool Supersedes(Registration? other) =>
        other is null
        || IssuedAt > other.IssuedAt
        || (IssuedAt == other.IssuedAt && string.CompareOrdinal(EventId, other.EventId) > 0);
}

/// <summary>An agent's registrations, and which of them count on a day.</summary>
internal sealed class RegistrationSet(IEnumerable<Registration> stored)
{
    private readonly Dictionary<(string DerId, DateOnly? Date), Registration> _entries = stored.ToDictionary(entry =>
        (entry.DerId, entry.Date)
    );

    public int Count => _entries.Count;

    public IEnumerable<string> Ids =>
        _entries.Values.Where(entry => entry.Der is not null && Stands(entry)).Select(entry => entry.DerId);

    /// <summary>An entry with that date outranks the same DER's entry without one.</summary>
    /// <param name="date">Null for a day that has no entries of its own.</param>
    public DerDescription[] On(DateOnly? date) =>
        [
            .. _entries
                .Values.Where(entry => (entry.Date is null || entry.Date == date) && Stands(entry))
                .GroupBy(entry => entry.DerId, (_, own) => own.MaxBy(entry => entry.Date)!.Der)
                .OfType<DerDescription>(),
        ];

    /// <summary>The DERs of a day, with the stays of earlier dates that reach into it.</summary>
    public DerDescription[] StaysOn(DateOnly date)
    {
        var standing = _entries
            .Values.Where(entry => entry.DerId != Registration.AllEarlier && Stands(entry))
            .ToArray();
        var rows = standing
            .Where(entry => !(entry.Date > date) && !IsWithdrawn(entry.DerId, date.DayNumber))
            .Select(entry => entry.Der?.ToDer())
            .OfType<Der>();
        return [.. DatedStays.On(date, rows).SelectMany(UnlessAbsentYesterday).Select(DerMapping.ToDescription)];

        bool IsWithdrawn(string derId, int dayNumber) =>
            dayNumber >= 0
            && Find(derId, DateOnly.FromDayNumber(dayNumber)) is { Der: null } withdrawal
            && Stands(withdrawal);

        // A DER that was withdrawn for yesterday has no stay that began then.
        Der[] UnlessAbsentYesterday(Der der) =>
            !der.PassesMidnight || der.Date == date || !IsWithdrawn(der.Id, date.DayNumber - 1) ? [der]
            : der.Date is null ? [der with { Date = date }]
            : [];
    }

    public bool TakesEffect(Registration change) =>
        Stands(change) && change.Supersedes(Find(change.DerId, change.Date));

    public void Put(Registration change) => _entries[(change.DerId, change.Date)] = change;

    /// <summary>The DERs for which a change has no effect, because an event that was issued later stands.</summary>
    public IEnumerable<string> Outranking(Registration change) =>
        change.DerId == Registration.AllEarlier
            ? from entry in _entries.Values
            where entry.Der is not null && entry.IssuedAt > change.IssuedAt && (change.Date ?? entry.Date) == entry.Date
            select entry.DerId
        : TakesEffect(change) ? []
        : [change.DerId];

    private Registration? Find(string derId, DateOnly? date) => _entries.GetValueOrDefault((derId, date));

    /// <summary>
    /// An entry falls with a later replacement of all or of its date, and with a later withdrawal for all days.
    /// </summary>
    private bool Stands(Registration entry) =>
        !(Find(Registration.AllEarlier, null)?.IssuedAt > entry.IssuedAt)
        && (
            entry.Date is null
            || !(
                Find(Registration.AllEarlier, entry.Date)?.IssuedAt > entry.IssuedAt
                || (Find(entry.DerId, null) is { Der: null } withdrawal && withdrawal.IssuedAt > entry.IssuedAt)
            )
        );
}
