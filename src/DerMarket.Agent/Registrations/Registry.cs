using DerMarket.Agent.Storage;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Fleets.Devices;

namespace DerMarket.Agent.Registrations;

/// <summary>The DERs that stand registered. For each, the event issued last wins, so the order of arrival does not matter.</summary>
internal sealed class Registry(IAgentStore store, TimeProvider time)
{
    /// <summary>The key under which the last withdrawal of all earlier DERs is kept. No DER has an empty id.</summary>
    private const string AllEarlier = "";

    private const int DaysToRememberAnEvent = 30;

    private readonly Shelf<Entry> _entries = new(store, "der");
    private readonly Shelf<string> _digests = new(store, "event");

    public async Task<DerDescription[]> CurrentAsync(CancellationToken cancellation) => Standing(await LoadAsync(cancellation));

    public Task<Receipt> RegisterAsync(DersRegistered registered, CancellationToken cancellation)
    {
        var problem = registered.Ders.SelectMany(der => DerRules.Problems(der.ToDer()).Select(cause => $"DER {Wire.Printable(der.Id)}: {cause}")).FirstOrDefault()
            ?? registered.Ders.CountBy(der => der.Id).Where(id => id.Value > 1).Select(id => $"DER {id.Key} is listed twice").FirstOrDefault();
        return problem is null
            ? ApplyAsync(registered, registered.Ders.Select(der => new Entry(der.Id, registered.IssuedAt, registered.Id, der)), cancellation)
            : Task.FromResult(Receipt.Rejected(problem));
    }

    public Task<Receipt> WithdrawAsync(DersWithdrawn withdrawn, CancellationToken cancellation) =>
        withdrawn.DerIds.Any(id => id.Length is 0 or > DerRules.MaxIdLength)
            ? Task.FromResult(Receipt.Rejected($"a DER id must have 1 to {DerRules.MaxIdLength} characters"))
            : ApplyAsync(
                withdrawn,
                withdrawn.DerIds.Concat(withdrawn.AllEarlier ? [AllEarlier] : []).Distinct().Select(id => new Entry(id, withdrawn.IssuedAt, withdrawn.Id)),
                cancellation);

    private static DerDescription[] Standing(Dictionary<string, Entry> entries)
    {
        var since = entries.GetValueOrDefault(AllEarlier)?.IssuedAt ?? DateTimeOffset.MinValue;
        return [.. entries.Values.Where(entry => entry.IssuedAt >= since).Select(entry => entry.Der).OfType<DerDescription>()];
    }

    private async Task<Dictionary<string, Entry>> LoadAsync(CancellationToken cancellation) =>
        (await _entries.ListAsync(cancellation)).ToDictionary(entry => entry.DerId);

    private async Task<Receipt> ApplyAsync(ISubmission submission, IEnumerable<Entry> changes, CancellationToken cancellation)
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
        var newer = changes.Where(change => change.Supersedes(entries.GetValueOrDefault(change.DerId))).ToList();
        newer.ForEach(change => entries[change.DerId] = change);
        if (Standing(entries).Length > Limits.DersPerVpp)
        {
            return Receipt.Rejected($"the VPP would have more than the limit of {Limits.DersPerVpp} DERs");
        }

        var keepUntil = DateOnly.FromDateTime(time.GetUtcNow().UtcDateTime).AddDays(DaysToRememberAnEvent);
        await store.PutAsync([.. newer.Select(change => _entries.Wrap(change.DerId, change)), _digests.Wrap(submission.Id, digest, keepUntil)], cancellation);
        return Receipt.Accepted;
    }

    /// <param name="Der">Null once it is withdrawn. The entry stays, so that an older registration cannot bring it back.</param>
    private sealed record Entry(string DerId, DateTimeOffset IssuedAt, string EventId, DerDescription? Der = null)
    {
        public bool Supersedes(Entry? other) =>
            other is null || IssuedAt > other.IssuedAt || (IssuedAt == other.IssuedAt && string.CompareOrdinal(EventId, other.EventId) > 0);
    }
}
