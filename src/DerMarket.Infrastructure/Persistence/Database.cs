using System.Collections.Concurrent;
using System.Data.Common;
using System.Diagnostics;
using System.Net.Sockets;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Logging;
using Polly;
using Polly.Retry;

namespace DerMarket.Infrastructure.Persistence;

/// <summary>A database cannot be opened, and waiting will not help.</summary>
internal sealed class DatabaseException(string message, Exception? cause = null) : Exception(message, cause);

/// <summary>Runs each piece of work on a context of its own, and waits out a database that is down.</summary>
internal sealed class Database<TContext>(Func<TContext> open, ILogger logger)
    where TContext : DbContext
{
    private readonly ResiliencePipeline _retry = new ResiliencePipelineBuilder()
        .AddRetry(
            new RetryStrategyOptions
            {
                ShouldHandle = attempt => ValueTask.FromResult(Database.IsTransient(attempt.Outcome.Exception)),
                MaxRetryAttempts = int.MaxValue,
                BackoffType = DelayBackoffType.Exponential,
                Delay = TimeSpan.FromMilliseconds(100),
                MaxDelay = TimeSpan.FromSeconds(2),
                OnRetry = retry =>
                {
                    // At once, and then about once a minute.
                    if (retry.AttemptNumber % 30 == 0)
                    {
                        Database.LogWaiting(logger, retry.Outcome.Exception!.GetBaseException().Message);
                    }

                    return default;
                },
            }
        )
        .Build();

    /// <summary>Why each failing piece of work is being tried again, and since when.</summary>
    private readonly ConcurrentDictionary<object, (Exception Error, long Since)> _failing = [];

    /// <summary>Why some work has been failing for over a second, or null.</summary>
    public Exception? LastingFailure =>
        _failing
            .Values.Where(one => Stopwatch.GetElapsedTime(one.Since).TotalSeconds > 1)
            .Select(one => one.Error)
            .FirstOrDefault();

    /// <summary>The work may run more than once, even after its commit has gone through.</summary>
    public async Task<T> RunAsync<T>(Func<TContext, Task<T>> work, CancellationToken cancellation)
    {
        try
        {
            // A server that hangs does not answer a request to cancel either, so the caller stops waiting by itself.
            return await _retry.ExecuteAsync(async _ => await TryAsync().WaitAsync(cancellation), cancellation);
        }
        finally
        {
            _failing.TryRemove(work, out _);
        }

        async Task<T> TryAsync()
        {
            try
            {
                return await RunOnceAsync(work);
            }
            catch (Exception error) when (!cancellation.IsCancellationRequested)
            {
                _failing.AddOrUpdate(work, (error, Stopwatch.GetTimestamp()), (_, before) => (error, before.Since));
                throw;
            }
        }
    }

    public async Task<T> RunOnceAsync<T>(Func<TContext, Task<T>> work)
    {
        await using var context = open();
        return await work(context);
    }

    /// <summary>
    /// Creates the database or brings it up to date. Only one process at a time may do so on a SQLite file.
    /// </summary>
    /// <exception cref="DatabaseException">
    /// It is damaged, refuses the login, or was written by a newer version.
    /// </exception>
    public async Task MigrateAsync(CancellationToken cancellation)
    {
        // Replicas that start together race to create the database and its tables. The loser finds them there next
        // time.
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                await RunAsync(context => MigrateAsync(context, cancellation), cancellation);
                return;
            }
            catch (DbException error)
                when (attempt == 5 || error.SqlState is not ("23505" or "42P04" or "42P07" or "42710"))
            {
                throw new DatabaseException($"the database cannot be opened: {error.Message}", error);
            }
            catch (DbException)
            {
                await Task.Delay(TimeSpan.FromMilliseconds(200), cancellation);
            }
        }
    }

    private static async Task<bool> MigrateAsync(TContext context, CancellationToken cancellation)
    {
        var known = context.Database.GetMigrations().ToArray();
        var applied = (await context.Database.GetAppliedMigrationsAsync(cancellation)).ToArray();
        if (applied.Except(known).FirstOrDefault() is { } newer)
        {
            throw new DatabaseException(
                $"the database was written by a newer DerMarket (migration {newer}), and is left untouched"
            );
        }

        if (applied.Length == known.Length)
        {
            return false;
        }

        if (context.Database.IsSqlite())
        {
            // A process that was killed while migrating leaves its lock behind, and EF Core would wait for it for ever.
            await context.Database.ExecuteSqlRawAsync(
                "PRAGMA journal_mode = WAL; DROP TABLE IF EXISTS __EFMigrationsLock",
                cancellation
            );
        }

        await context.Database.MigrateAsync(cancellation);
        return true;
    }
}

internal static partial class Database
{
    public static DbContextOptions<TContext> Sqlite<TContext>(string path)
        where TContext : DbContext =>
        new DbContextOptionsBuilder<TContext>()
            .UseSqlite(new SqliteConnectionStringBuilder { DataSource = path }.ToString())
            .Options;

    public static bool IsDiskFull(Exception error) =>
        error.GetBaseException() is SqliteException { SqliteErrorCode: 13 } or DbException { SqlState: "53100" };

    /// <summary>A lost connection, a restart or a deadlock; for SQLite, a busy file or a full disk.</summary>
    internal static bool IsTransient(Exception? error) =>
        error switch
        {
            null => false,
            DbException { IsTransient: true }
            or SqliteException { SqliteErrorCode: 5 or 6 or 13 }
            or SocketException
            or TimeoutException => true,
            _ => IsTransient(error.InnerException),
        };

    [LoggerMessage(LogLevel.Warning, "Waiting for the database: {Reason}")]
    internal static partial void LogWaiting(ILogger logger, string reason);
}
