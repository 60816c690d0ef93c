using DerMarket.Agent.Storage;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Fleets.Devices;

namespace DerMarket.Agent.Registrations;

/// <summary>
/// The DERs that stand registered. For each, the event issued last wins, so the order of arrival does not matter.
/// </summary>
internal sealed class DerRegistry(IDocumentRepository repository, TimeProvider time)
{
    /// <summary>No battery fills in less than three minutes.</summary>
    private const int MaxCRate = 20;

    private const int MaxReplacedDates = 1000;

    private const int DaysToRememberAnEvent = 30;
    private const int DaysToKeepADate = 35;

    private readonly DocumentCollection<Registration> _entries = new(repository, "der");
    private readonly DocumentCollection<string> _digests = new(repository, "event");
    private KnownIds? _knownIds;
    private int _changes;

    public async Task<DerDescription[]> OnAsync(DateOnly date, CancellationToken cancellation) =>
        (await LoadAsync(cancellation)).StaysOn(date);

    /// <summary>Of the DERs that count on any day.</summary>
    /// <remarks>The devices' loop asks every few seconds, so they are read only after a change, and once a
    /// day.</remarks>
    public async Task<HashSet<string>> IdsAsync(CancellationToken cancellation)
    {
        var (changes, today) = (Volatile.Read(ref _changes), time.GetUtcNow().Date);
        var known = _knownIds;
        if (known is null || (known.Changes, known.Day) != (changes, today))
        {
            known = new KnownIds(changes, today, [.. (await LoadAsync(cancellation)).Ids]);
            _knownIds = known;
        }

        return [.. known.Ids];
    }

    /// <summary>Whether there is no DER for any day.</summary>
    public async Task<bool> IsEmptyAsync(CancellationToken cancellation) => !(await LoadAsync(cancellation)).Ids.Any();

    /// <summary>
    /// A time of issue at which a change outranks all earlier ones, even if the clock stands or has stepped back.
    /// </summary>
    public async Task<DateTimeOffset> NextIssueTimeAsync(CancellationToken cancellation) =>
        (await _entries.ListAsync(cancellation))
            .Select(entry => entry.IssuedAt.AddTicks(1))
            .Append(time.GetUtcNow())
            .Max();

    public async Task<Receipt> RegisterAsync(DersRegistered registered, CancellationToken cancellation)
    {
        var problem = registered
            .Ders.SelectMany(der =>
                DerValidator.Problems(der.ToDer()).Select(cause => $"DER {Wire.Printable(der.Id)}: {cause}")
            )
            .FirstOrDefault()
            ?? registered
                .Ders.CountBy(der => (der.Id, der.Date))
                .Where(id => id.Value > 1)
                .Select(id => $"DER {id.Key.Id} is listed twice")
                .FirstOrDefault()
            ?? (
                registered.ReplacesDates?.Length > MaxReplacedDates
                    ? $"replacesDates has more than the limit of {MaxReplacedDates} dates"
                    : null
            );
        DateOnly?[] replaced =
        [
            .. (registered.ReplacesDates ?? []).Distinct().Cast<DateOnly?>(),
            .. registered.ReplacesEarlier ? [null] : Array.Empty<DateOnly?>(),
        ];
        Registration[] changes =
        [
            .. registered.Ders.Select(der => new Registration(
                der.Id,
                registered.IssuedAt,
                registered.Id,
                der,
                der.Date
            )),
            .. replaced.Select(date => new Registration(
                Registration.AllEarlier,
                registered.IssuedAt,
                registered.Id,
                Date: date
            )),
        ];
        return problem is null
            ? (await ApplyAsync(registered, changes, cancellation)).Warned(
                registered.Ders.Select(Doubt).FirstOrDefault(doubt => doubt is not null)
            )
            : Receipt.Rejected(problem);
    }

    public Task<Receipt> WithdrawAsync(DersWithdrawn withdrawn, CancellationToken cancellation) =>
        withdrawn.DerIds.Any(id => id.Length is 0 or > DerValidator.MaxIdLength || id.Contains('\n'))
            ? Task.FromResult(
                Receipt.Rejected($"a DER id must have 1 to {DerValidator.MaxIdLength} characters on one line")
            )
            : ApplyAsync(
                withdrawn,
                [
                    .. withdrawn
                        .DerIds.Distinct()
                        .Select(id => new Registration(id, withdrawn.IssuedAt, withdrawn.Id, Date: withdrawn.Date)),
                ],
                cancellation
            );

    private static string? Doubt(DerDescription der)
    {
        var mw = Math.Max(der.MaxPowerMw, -der.MinPowerMw);
        return der is { Type: DerType.Battery, Level.Max: > 0 and var mwh } && mw > MaxCRate * mwh
            ? $"battery {der.Id} has {mw:G6} MW for {mwh:G6} MWh, which is unlikely; is its power in kW?"
            : null;
    }

    /// <summary>
    /// Names the DERs for which an event has no effect, or not all of it, because one that was issued later stands.
    /// </summary>
    private static string? DescribeSuperseded(Registration[] changes, RegistrationSet entries) =>
        changes.SelectMany(entries.Outranking).Distinct().ToArray() is [var first, ..] ids
            ? $"for DER {Wire.Printable(first)}{(ids.Length > 1 ? $" and {ids.Length - 1} more" : "")}, "
                + "an event that was issued later stands: check the senders' clocks"
            : null;

    private async Task<RegistrationSet> LoadAsync(CancellationToken cancellation) =>
        new(await _entries.ListAsync(cancellation));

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
        var newer = changes.Where(entries.TakesEffect).ToList();
        var outranked = DescribeSuperseded(changes, entries);
        if (newer.Count == 0 && outranked is not null)
        {
            return Receipt.Ignored(outranked);
        }

        newer.ForEach(entries.Put);
        if (SizeProblem(entries, newer) is { } tooMany)
        {
            return Receipt.Rejected(tooMany);
        }

        var today = DateOnly.FromDateTime(time.GetUtcNow().UtcDateTime);
        await repository.PutAsync(
            [
                .. newer.Select(change =>
                    _entries.ToDocument(
                        Registration.KeyOf(change.DerId, change.Date),
                        change,
                        KeepUntil(change.Date, today)
                    )
                ),
                _digests.ToDocument(submission.Id, digest, today.AddDays(DaysToRememberAnEvent)),
            ],
            cancellation
        );
        Interlocked.Increment(ref _changes);
        return Receipt.Accepted with { Reason = outranked };
    }

    private static string? SizeProblem(RegistrationSet entries, List<Registration> changes) =>
        entries.Count > InputLimits.Registrations
            ? $"the agent would hold more than the limit of {InputLimits.Registrations} registrations"
        : entries.Count > InputLimits.DersPerVpp
        && changes
            .Select(change => change.Date)
            .Distinct()
            .Any(date => entries.On(date).Length > InputLimits.DersPerVpp)
            ? $"the VPP would have more than the limit of {InputLimits.DersPerVpp} DERs"
        : null;

    private static DateOnly? KeepUntil(DateOnly? date, DateOnly today) =>
        date is { } day
            ? DateOnly.FromDayNumber(
                Math.Min(DateOnly.MaxValue.DayNumber, Math.Max(day.DayNumber, today.DayNumber) + DaysToKeepADate)
            )
            : null;

    private sealed record KnownIds(int Changes, DateTime Day, string[] Ids);
}
