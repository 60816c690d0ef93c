using DerMarket.Agent.Storage;
using DerMarket.Cases.Writing;
using DerMarket.Infrastructure.Persistence;
using DerMarket.Operator.Storage;
using Microsoft.Extensions.Logging;

namespace DerMarket.Hosting;

/// <summary>
/// A daemon's files: operator.db, archive/DATABASE/DATE.json, and in vpps/ID each agent's database and what it writes.
/// A database that is opened for work is locked against other processes until this is disposed.
/// </summary>
internal sealed class DaemonDataFolder(string folder) : IDisposable
{
    private readonly List<IDisposable> _locks = [];

    public string Folder => folder;

    public string OperatorFile => Path.Combine(folder, "operator.db");

    public string ArchiveFolder(string databaseId) => Path.Combine(folder, "archive", databaseId);

    public string AgentFile(string vppId) => Path.Combine(VppFolder(vppId), "agent.db");

    public string AwardFile(string vppId, DateOnly deliveryDate) =>
        Path.Combine(VppFolder(vppId), "awards", $"{deliveryDate:O}.json");

    public string SetpointsFile(string vppId, DateOnly deliveryDate) =>
        Path.Combine(VppFolder(vppId), "setpoints", $"{deliveryDate:O}.csv");

    public string ActivationFile(string vppId, DateOnly deliveryDate, int period) =>
        Path.Combine(VppFolder(vppId), "activations", $"{deliveryDate:O}", $"{period:000}.csv");

    /// <summary>It is named by its start in UTC, so that the files sort in the order of time.</summary>
    public string CallFile(string vppId, DateOnly deliveryDate, DateTimeOffset from) =>
        Path.Combine(VppFolder(vppId), "calls", $"{deliveryDate:O}", $"{from.UtcDateTime:yyyyMMdd'T'HHmmss}Z.csv");

    public string StatementFile(string vppId, DateOnly deliveryDate, int number) =>
        Path.Combine(VppFolder(vppId), "statements", $"{deliveryDate:O}.{number}.json");

    public string SharesFile(string vppId, DateOnly deliveryDate, int number) =>
        Path.Combine(VppFolder(vppId), "shares", $"{deliveryDate:O}.{number}.csv");

    /// <param name="postgres">Null for the SQLite file.</param>
    public async Task<SqlClearingRepository> OpenOperatorDatabaseAsync(
        string? postgres,
        ILogger logger,
        CancellationToken cancellation
    )
    {
        var repository = postgres is null
            ? SqlClearingRepository.OnSqlite(Lock(OperatorFile), logger)
            : SqlClearingRepository.OnPostgres(postgres, logger);
        await repository.MigrateAsync(cancellation);
        return repository;
    }

    public async Task<IDocumentRepository> OpenAgentDatabaseAsync(
        string vppId,
        ILogger logger,
        CancellationToken cancellation
    ) => await SqliteDocumentRepository.OpenAsync(Lock(AgentFile(vppId)), logger, cancellation);

    public void Dispose() => _locks.ForEach(held => held.Dispose());

    public string VppFolder(string vppId) => Path.Combine(folder, "vpps", OutputFolder.SafeName(vppId));

    private string Lock(string file)
    {
        _locks.Add(DatabaseLock.Take(file));
        return file;
    }
}
