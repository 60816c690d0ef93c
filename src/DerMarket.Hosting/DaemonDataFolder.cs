using System.Text;
using DerMarket.Agent;
using DerMarket.Agent.Storage;
using DerMarket.Cases.Writing;
using DerMarket.Contracts;
using DerMarket.Infrastructure.Persistence;
using DerMarket.Operator.Storage;
using Microsoft.Extensions.Logging;

namespace DerMarket.Hosting;

/// <summary>
/// A daemon's files: operator.db, archive/DATABASE/DATE.json, and in vpps/ID each agent's database and what it writes.
/// A database that is opened for work is locked against other processes until this is disposed.
/// </summary>
internal sealed class DaemonDataFolder(string folder) : ILiveSink, IOwnerShareSink, IDisposable
{
    private const int DaysToKeep = 60;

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

    public Task WriteAsync(AwardedDay day, CancellationToken cancellation)
    {
        using var output = new OutputFolder("");
        var date = day.Award.Day.DeliveryDate;
        output.Write(AwardFile(day.VppId, date), text =>
            text.WriteLine(Encoding.UTF8.GetString(Wire.Encode(day.Award)))
        );
        output.Write(SetpointsFile(day.VppId, date), text =>
            ResultWriter.WriteSetpoints(text, day.Scenarios.Select(scenario => (scenario.Scenario, scenario.Ders)))
        );
        output.Commit();
        Prune(day.VppId, date);
        return Task.CompletedTask;
    }

    public Task ActivateAsync(ActivatedPeriod period, CancellationToken cancellation) =>
        WritePeriod(period.VppId, period.Day, period.Period, period.Setpoints);

    public async Task FollowAsync(LiveCall liveCall, CancellationToken cancellation)
    {
        await WriteFile(CallFile(liveCall.VppId, liveCall.Day.DeliveryDate, liveCall.From), text =>
            ResultWriter.WriteCall(text, liveCall)
        );
        await WritePeriod(liveCall.VppId, liveCall.Day, liveCall.Period, liveCall.PeriodMeans);
    }

    public Task SettleAsync(StatementIssued statement, CancellationToken cancellation) =>
        WriteFile(StatementFile(statement.VppId, statement.DeliveryDate, statement.Number), text =>
            text.WriteLine(Encoding.UTF8.GetString(Wire.Encode(statement)))
        );

    public Task SplitAsync(
        StatementIssued statement,
        IReadOnlyList<OwnerShare> shares,
        CancellationToken cancellation
    ) =>
        WriteFile(SharesFile(statement.VppId, statement.DeliveryDate, statement.Number), text =>
            ResultWriter.WriteShares(text, shares)
        );

    public void Dispose() => _locks.ForEach(held => held.Dispose());

    private static Task WriteFile(string path, Action<TextWriter> write)
    {
        using var output = new OutputFolder("");
        output.Write(path, write);
        output.Commit();
        return Task.CompletedTask;
    }

    /// <summary>
    /// Drops the setpoints that are old both by their day and by their file, since a trial may be of any date. Awards,
    /// statements and shares are small, and stay.
    /// </summary>
    private void Prune(string vppId, DateOnly latest)
    {
        var (before, written) = (
            $"{latest.AddDays(-DaysToKeep):O}",
            TimeProvider.System.GetUtcNow().AddDays(-DaysToKeep)
        );
        var old =
            from kind in (string[])["setpoints", "activations", "calls"]
            let own = new DirectoryInfo(Path.Combine(VppFolder(vppId), kind))
            from entry in own.Exists ? own.GetFileSystemInfos("????-??-??*") : []
            where string.CompareOrdinal(entry.Name, before) < 0 && entry.LastWriteTimeUtc < written
            select entry;
        foreach (var entry in old)
        {
            Array.ForEach((entry as DirectoryInfo)?.GetFiles() ?? [], file => file.Delete());
            entry.Delete();
        }
    }

    private Task WritePeriod(string vppId, DayTerms day, int period, IEnumerable<DerSetpoint> setpoints) =>
        WriteFile(ActivationFile(vppId, day.DeliveryDate, period), text =>
            ResultWriter.WriteSetpoints(
                text,
                setpoints.Select(der => new DerSchedule(der.DerId, period, [der.PowerMw]))
            )
        );

    private string VppFolder(string vppId) => Path.Combine(folder, "vpps", OutputFolder.SafeName(vppId));

    private string Lock(string file)
    {
        _locks.Add(DatabaseLock.Take(file));
        return file;
    }
}
