namespace DerMarket.Agent.Storage;

/// <summary>A JSON document in an agent's database.</summary>
/// <param name="KeepUntil">The day after which it may be pruned; null keeps it for good.</param>
internal sealed record Document(string Kind, string Key, string Json, DateOnly? KeepUntil);

/// <summary>What an agent remembers across restarts. It never leaves the VPP.</summary>
internal interface IDocumentRepository
{
    Task<Document?> FindAsync(string kind, string key, CancellationToken cancellation);

    Task<IReadOnlyList<Document>> ListAsync(string kind, CancellationToken cancellation);

    /// <summary>Adds or replaces all of the documents, or none.</summary>
    Task PutAsync(IReadOnlyList<Document> documents, CancellationToken cancellation);

    Task PruneAsync(DateOnly today, CancellationToken cancellation);
}
