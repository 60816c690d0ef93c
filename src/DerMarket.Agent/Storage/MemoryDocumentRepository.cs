using System.Collections.Concurrent;

namespace DerMarket.Agent.Storage;

/// <summary>A repository for one run, which has nothing to resume.</summary>
internal sealed class MemoryDocumentRepository : IDocumentRepository
{
    private readonly ConcurrentDictionary<(string Kind, string Key), Document> _documents = [];

    public Task<Document?> FindAsync(string kind, string key, CancellationToken cancellation) =>
        Task.FromResult(_documents.GetValueOrDefault((kind, key)));

    public Task<IReadOnlyList<Document>> ListAsync(string kind, CancellationToken cancellation) =>
        Task.FromResult<IReadOnlyList<Document>>([.. _documents.Values.Where(document => document.Kind == kind)]);

    public Task PutAsync(IReadOnlyList<Document> documents, CancellationToken cancellation)
    {
        foreach (var document in documents)
        {
            _documents[(document.Kind, document.Key)] = document;
        }

        return Task.CompletedTask;
    }

    public Task PruneAsync(DateOnly today, CancellationToken cancellation)
    {
        foreach (var expired in _documents.Where(entry => entry.Value.KeepUntil < today))
        {
            _documents.TryRemove(expired);
        }

        return Task.CompletedTask;
    }
}
