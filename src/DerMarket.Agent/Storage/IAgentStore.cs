using System.Text.Json;
using DerMarket.Contracts;

namespace DerMarket.Agent.Storage;

/// <summary>A JSON document in an agent's store.</summary>
/// <param name="KeepUntil">The day after which it may be pruned; null keeps it for good.</param>
internal sealed record Document(string Kind, string Key, string Json, DateOnly? KeepUntil);

/// <summary>What an agent remembers across restarts. It never leaves the VPP.</summary>
internal interface IAgentStore
{
    Task<Document?> FindAsync(string kind, string key, CancellationToken cancellation);

    Task<IReadOnlyList<Document>> ListAsync(string kind, CancellationToken cancellation);

    /// <summary>Adds or replaces all of the documents, or none.</summary>
    Task PutAsync(IReadOnlyList<Document> documents, CancellationToken cancellation);

    Task PruneAsync(DateOnly today, CancellationToken cancellation);
}

/// <summary>The documents of one kind. A kind's name and its type's JSON are part of the stored format.</summary>
internal sealed record Shelf<T>(IAgentStore Store, string Kind)
    where T : class
{
    public Document Wrap(string key, T value, DateOnly? keepUntil = null) => new(Kind, key, JsonSerializer.Serialize(value, Wire.Json), keepUntil);

    public Task PutAsync(string key, T value, DateOnly? keepUntil, CancellationToken cancellation) => Store.PutAsync([Wrap(key, value, keepUntil)], cancellation);

    public async Task<T?> FindAsync(string key, CancellationToken cancellation) => await Store.FindAsync(Kind, key, cancellation) is { } document ? Unwrap(document) : null;

    public async Task<T[]> ListAsync(CancellationToken cancellation) => [.. (await Store.ListAsync(Kind, cancellation)).Select(Unwrap)];

    private static T Unwrap(Document document) => JsonSerializer.Deserialize<T>(document.Json, Wire.Json)!;
}
