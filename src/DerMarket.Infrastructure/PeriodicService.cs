using System.Diagnostics;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace DerMarket.Infrastructure;

/// <summary>
/// Work that is done at start and then at an interval. A failure is logged once, and the work is tried again next time.
/// </summary>
internal abstract partial class PeriodicService(TimeSpan interval, TimeProvider time, ILogger logger)
    : BackgroundService
{
    private static readonly TimeSpan MaxStaleness = TimeSpan.FromSeconds(6);

    private readonly AsyncLock _lock = new();
    private DateTimeOffset _ranAt;
    private bool _isFailing;
    private long? _tryingSince;

    /// <summary>
    /// Whether the work has hung or failed for a while. Its gauges are then left out, so as not to look fresh.
    /// </summary>
    protected bool IsStale => _tryingSince is { } since && Stopwatch.GetElapsedTime(since) > MaxStaleness;

    /// <summary>Does the work now, or after a run that is under way.</summary>
    public Task RunNowAsync(CancellationToken cancellation) =>
        _lock.RunAsync(() => TryAsync(cancellation), cancellation);

    /// <summary>For a clock that has jumped ahead of its timers.</summary>
    public Task RunIfDueAsync(CancellationToken cancellation) =>
        time.GetUtcNow() - _ranAt >= interval ? RunNowAsync(cancellation) : Task.CompletedTask;

    protected abstract Task RunOnceAsync(DateTimeOffset now, CancellationToken cancellation);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(interval, time);
        do
        {
            // Off the timer's own thread, so that ticks which come faster than the work merge into one.
            await Task.Run(() => RunNowAsync(stoppingToken), stoppingToken);
        } while (await timer.WaitForNextTickAsync(stoppingToken));
    }

    private async Task TryAsync(CancellationToken cancellation)
    {
        try
        {
            _ranAt = time.GetUtcNow();
            _tryingSince ??= Stopwatch.GetTimestamp();
            await RunOnceAsync(_ranAt, cancellation);
            (_isFailing, _tryingSince) = (false, null);
        }
        catch (Exception error) when (!cancellation.IsCancellationRequested)
        {
            LogFailure(logger, _isFailing ? LogLevel.Debug : LogLevel.Warning, GetType().Name, error.Message);
            _isFailing = true;
        }
    }

    [LoggerMessage("{Service} failed and will try again: {Reason}")]
    private static partial void LogFailure(ILogger logger, LogLevel level, string service, string reason);
}
