using DerMarket.Agent.Storage;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Fleets.Devices;

namespace DerMarket.Agent.Registrations;

/// <summary>
/// The DERs that stand registered. For each, the event issued last wins, so the order of arrival does not matter.
/// </summary>
internal sealed class DerRegistry(IAgentStore store, TimeProvider time)
{
    /// <summary>The key under which the last replacement of all earlier DERs is kept. No DER has an empty id.</summary>
    private const string AllEarlier = "";

    private const int DaysToRememberAnEvent = 30;

    private readonly DocumentCollection<Registration> _entries = new(store, "der");
    private readonly DocumentCollection<string> _digests = new(store, "event");

    public async Task<DerDescription[]> CurrentAsync(CancellationToken cancellation) =>
        Registered(await LoadAsync(cancellation));

    /// <summary>
    /// A time of issue at which a change outranks all earlier ones, even if the clock stands or has stepped back.
    /// </summary>
    public async Task<DateTimeOffset> NextIssueTimeAsync(CancellationToken cancellation) =>
        (await _entries.ListAsync(cancellation))
            .Select(entry => entry.IssuedAt.AddTicks(1))
            .Append(time.GetUtcNow())
            .Max();

    public Task<Receipt> RegisterAsync(DersRegistered registered, CancellationToken cancellation)
    {
        var problem = registered
            .Ders.SelectMany(der =>
                DerValidator.Problems(der.ToDer()).Select(cause => $"DER {Wire.Printable(der.Id)}: {cause}")
            )
            .FirstOrDefault()
            ?? registered
                .Ders.CountBy(der => der.Id)
                .Where(id => id.Value > 1)
                .Select(id => $"DER {id.Key} is listed twice")
                .FirstOrDefault();
        Registration[] changes =
        [
            .. registered.Ders.Select(der => new Registration(der.Id, registered.IssuedAt, registered.Id, der)),
            .. registered.ReplacesEarlier
                ? [new Registration(AllEarlier, registered.IssuedAt, registered.Id)]
                : Array.Empty<Registration>(),
        ];
        return problem is null
            ? ApplyAsync(registered, changes, cancellation)
            : Task.FromResult(Receipt.Rejected(problem));
    }

    public Task<Receipt> WithdrawAsync(DersWithdrawn withdrawn, CancellationToken cancellation) =>
        withdrawn.DerIds.Any(id => id.Length is 0 or > DerValidator.MaxIdLength)
            ? Task.FromResult(Receipt.Rejected($"a DER id must have 1 to {DerValidator.MaxIdLength} characters"))
            : ApplyAsync(
                withdrawn,
                [.. withdrawn.DerIds.Distinct().Select(id => new Registration(id, withdrawn.IssuedAt, withdrawn.Id))],
                cancellation
            );

    private static DateTimeOffset ReplacedAt(Dictionary<string, Registration> entries) =>
        entries.GetValueOrDefault(AllEarlier)?.IssuedAt ?? DateTimeOffset.MinValue;

    private static DerDescription[] Registered(Dictionary<string, Registration> entries) =>
        [
            .. entries
                .Values.Where(entry => entry.IssuedAt >= ReplacedAt(entries))
                .Select(entry => entry.Der)
                .OfType<DerDescription>(),
        ];

    /// <summary>
    /// Names the DERs for which an event has no effect, or not all of it, because one that was issued later stands.
    /// </summary>
    private static string? DescribeSuperseded(Registration[] changes, Dictionary<string, Registration> entries) =>
        changes
            .SelectMany(change =>
                change.DerId == AllEarlier
                    ? entries.Values.Where(entry => entry.Der is not null && entry.IssuedAt > change.IssuedAt)
                : change.TakesEffect(entries) ? []
                : [change]
            )
            .Select(entry => entry.DerId)
            .Distinct()
            .ToArray()
            is [var first, ..] ids
            ? $"for DER {Wire.Printable(first)}{(ids.Length > 1 ? $" and {ids.Length - 1} more" : "")}, "
                + "an event that was issued later stands: check the senders' clocks"
            : null;

    private async Task<Dictionary<string, Registration>> LoadAsync(CancellationToken cancellation) =>
        (await _entries.ListAsync(cancellation)).ToDictionary(entry => entry.DerId);

    private async Task<Receipt> ApplyAsync(
        ISubmission submission,
        Registration[] changes,
        CancellationToken cancellation
    )
    {
        if (SubmissionRules.Problem(submission, time.GetUtcNow()) is { } problem)
        {
            return Receipt.Rejected(problem);
        }

        var digest = Wire.Digest(submission);
        if (await _digests.FindAsync(submission.Id, cancellation) is { } known)
        {
            return known == digest ? Receipt.Duplicate : Receipt.Rejected(SubmissionRules.IdReused);
        }

        var entries = await LoadAsync(cancellation);
        var newer = changes.Where(change => change.TakesEffect(entries)).ToList();
        var outranked = DescribeSuperseded(changes, entries);
        if (newer.Count == 0 && outranked is not null)
        {
            return Receipt.Ignored(outranked);
        }

        newer.ForEach(change =>
        {
            entries[change.DerId] = change;
        });
        if (Registered(entries).Length > InputLimits.DersPerVpp)
        {
            return Receipt.Rejected($"the VPP would have more than the limit of {InputLimits.DersPerVpp} DERs");
        }

        var keepUntil = DateOnly.FromDateTime(time.GetUtcNow().UtcDateTime).AddDays(DaysToRememberAnEvent);
        await store.PutAsync(
            [
                .. newer.Select(change => _entries.ToDocument(change.DerId, change)),
                _digests.ToDocument(submission.Id, digest, keepUntil),
            ],
            cancellation
        );
        return Receipt.Accepted with { Reason = outranked };
    }

    /// <param name="Der">
    /// Null once it is withdrawn. The entry stays, so that an older registration cannot bring it back.
    /// </param>
    private sealed record Registration(
        string DerId,
        DateTimeOffset IssuedAt,
        string EventId,
        DerDescription? Der = null
    )
    {
        public bool TakesEffect(Dictionary<string, Registration> entries) =>
            IssuedAt >= ReplacedAt(entries) && Supersedes(entries.GetValueOrDefault(DerId));

        private bool Supersedes(Registration? other) =>
            other is null
            || IssuedAt > other.IssuedAt
            || (IssuedAt == other.IssuedAt && string.CompareOrdinal(EventId, other.EventId) > 0);
    }
}
