using System.Text.Json;
using DerMarket.Contracts;

namespace DerMarket.Agent.Storage;

/// <summary>The documents of one kind. A kind's name and its type's JSON are part of the stored format.</summary>
internal sealed record DocumentCollection<T>(IDocumentRepository Repository, string Kind)
    where T : class
{
    public Document ToDocument(string key, T value, DateOnly? keepUntil = null) =>
        new(Kind, key, JsonSerializer.Serialize(value, Wire.Json), keepUntil);

    public Task PutAsync(string key, T value, DateOnly? keepUntil, CancellationToken cancellation) =>
        Repository.PutAsync([ToDocument(key, value, keepUntil)], cancellation);

    public async Task<T?> FindAsync(string key, CancellationToken cancellation) =>
        await Repository.FindAsync(Kind, key, cancellation) is { } document ? Deserialize(document) : null;

    public async Task<T[]> ListAsync(CancellationToken cancellation) =>
        [.. (await Repository.ListAsync(Kind, cancellation)).Select(Deserialize)];

    public static T Deserialize(Document document) => JsonSerializer.Deserialize<T>(document.Json, Wire.Json)!;
}
