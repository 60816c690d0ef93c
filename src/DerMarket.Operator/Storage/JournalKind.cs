using System.Text.Json;
using System.Text.Json.Serialization;

namespace DerMarket.Operator.Storage;

/// <summary>
/// A fact about a day that is too large to rewrite with every message. Revisions and the archive hold it as JSON, under
/// the names that its key had in format version 2.
/// </summary>
internal sealed record JournalEntry(
    string Kind,
    [property: JsonPropertyName("round")] int Sequence,
    [property: JsonPropertyName("vppId")] string Subject,
    string Json
);

/// <summary>A kind of journal entry, with the types of its key and its value.</summary>
internal record JournalKind<TKey, TValue>(string Name)
    where TKey : IJournalKey
    where TValue : class
{
    public JournalEntry Entry(TKey key, TValue value) =>
        new(Name, key.Sequence, key.Subject, JsonSerializer.Serialize(value, Journal.Json));

    public TValue Read(JournalEntry entry) =>
        entry.Kind == Name
            ? JsonSerializer.Deserialize<TValue>(entry.Json, Journal.Json)!
            : throw new ArgumentException($"Not an entry of kind {Name}.", nameof(entry));

    public async Task<TValue?> FindAsync(
        IClearingRepository repository,
        DateOnly deliveryDate,
        TKey key,
        CancellationToken cancellation
    ) => await repository.FindEntryAsync(deliveryDate, Name, key, cancellation) is { } entry ? Read(entry) : null;

    /// <summary>The day's values, in the order of their keys.</summary>
    /// <param name="from">Leaves out the earlier rounds, periods or revisions.</param>
    public async Task<TValue[]> ReadAsync(
        IClearingRepository repository,
        DateOnly deliveryDate,
        CancellationToken cancellation,
        int from = 0
    ) => [.. (await repository.ReadAsync(deliveryDate, Name, from, cancellation)).Select(Read)];
}

/// <summary>A kind that has one entry for the whole day.</summary>
internal sealed record JournalKind<TValue>(string Name) : JournalKind<DayKey, TValue>(Name)
    where TValue : class
{
    public JournalEntry Entry(TValue value) => Entry(new DayKey(), value);

    public Task<TValue?> FindAsync(
        IClearingRepository repository,
        DateOnly deliveryDate,
        CancellationToken cancellation
    ) => FindAsync(repository, deliveryDate, new DayKey(), cancellation);
}
