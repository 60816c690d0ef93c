using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace DerMarket.Infrastructure;

/// <summary>
/// Work that is done at start and then at an interval. A failure is logged once, and the work is tried again next time.
/// </summary>
internal abstract partial class PeriodicService(TimeSpan interval, TimeProvider time, ILogger logger)
    : BackgroundService
{
    protected abstract Task RunOnceAsync(DateTimeOffset now, CancellationToken cancellation);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(interval, time);
        var isFailing = false;
        do
        {
            try
            {
                // Off the timer's own thread, so that ticks which come faster than the work merge into one.
                await Task.Run(() => RunOnceAsync(time.GetUtcNow(), stoppingToken), stoppingToken);
                isFailing = false;
            }
            catch (Exception error) when (!stoppingToken.IsCancellationRequested)
            {
                LogFailure(logger, isFailing ? LogLevel.Debug : LogLevel.Warning, GetType().Name, error.Message);
                isFailing = true;
            }
        } while (await timer.WaitForNextTickAsync(stoppingToken));
    }

    [LoggerMessage("{Service} failed and will try again: {Reason}")]
    private static partial void LogFailure(ILogger logger, LogLevel level, string service, string reason);
}
