using DerMarket.Agent;
using DerMarket.Infrastructure;
using DerMarket.Operator.Sagas;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace DerMarket.Hosting.Simulation;

/// <summary>
/// Moves a simulated clock as a discrete-event simulation does: from one moment at which something is due to the next.
/// The clock stands still while the market works, so no deadline passes because the machine is slow.
/// </summary>
internal sealed class ClockDriver(
    SimulatedClock clock,
    BusActivity bus,
    IServiceProvider services,
    IHostApplicationLifetime lifetime
) : BackgroundService
{
    private const int MaxWakeUps = 5;

    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(200);

    /// <summary>A saga that stays due, because its transition fails, is tried again this much later.</summary>
    private static readonly TimeSpan RetryStep = TimeSpan.FromMinutes(1);

    private readonly AsyncLock _lock = new();

    private IEnumerable<PeriodicService> Periodic => services.GetServices<IHostedService>().OfType<PeriodicService>();

    /// <summary>Returns once all that is due until then is done. It never moves the clock back.</summary>
    public async Task<DateTimeOffset> MoveToAsync(DateTimeOffset target, CancellationToken cancellation)
    {
        using var stopping = CancellationTokenSource.CreateLinkedTokenSource(
            cancellation,
            lifetime.ApplicationStopping
        );
        return await _lock.RunAsync(() => MoveAloneAsync(target, stopping.Token), stopping.Token);
    }

    /// <summary>A shared clock's file is written only now, when it is certain that this daemon runs.</summary>
    public override Task StartAsync(CancellationToken cancellationToken)
    {
        clock.Set(clock.GetUtcNow());
        return base.StartAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        if (clock.Speed is not { } speed)
        {
            return;
        }

        // The bus may start later than this service.
        await Task.Delay(Timeout.Infinite, lifetime.ApplicationStarted)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        using var timer = new PeriodicTimer(Tick);
        while (await timer.WaitForNextTickAsync(stoppingToken))
        {
            await MoveToAsync(clock.GetUtcNow() + (speed * Tick), stoppingToken);
        }
    }

    private async Task<DateTimeOffset> MoveAloneAsync(DateTimeOffset target, CancellationToken cancellation)
    {
        var schedulers = Periodic.OfType<DeadlineScheduler>().ToArray();
        while (true)
        {
            var next = await SettleAsync(schedulers, cancellation);
            var now = clock.GetUtcNow();
            if (now >= target)
            {
                break;
            }

            clock.Set(new[] { next <= now ? now + RetryStep : next, target }.Min()!.Value);
        }

        // Heartbeats come before the gauges that show their age.
        foreach (var service in Periodic.Except(schedulers).OrderBy(service => service is not AgentHeartbeat))
        {
            await service.RunIfDueAsync(cancellation);
            await bus.UntilQuietAsync(cancellation);
        }

        return clock.GetUtcNow();
    }

    /// <summary>Wakes whatever is due now, and waits for it.</summary>
    /// <returns>When something is next due, if ever.</returns>
    private async Task<DateTimeOffset?> SettleAsync(DeadlineScheduler[] schedulers, CancellationToken cancellation)
    {
        var next = await NextWakeUpAsync();
        for (var wakeUps = 0; wakeUps < MaxWakeUps && next <= clock.GetUtcNow(); wakeUps++)
        {
            foreach (var scheduler in schedulers)
            {
                await scheduler.RunNowAsync(cancellation);
            }

            next = await NextWakeUpAsync();
        }

        return next;

        // A scheduler's own timer, or a request, may start work meanwhile. What was read is then out of date.
        async Task<DateTimeOffset?> NextWakeUpAsync()
        {
            while (true)
            {
                await bus.UntilQuietAsync(cancellation);
                var changes = bus.Changes;
                var times = await Task.WhenAll(schedulers.Select(one => one.NextWakeUpAsync(cancellation)));
                if (bus.Changes == changes && bus.UntilQuietAsync(cancellation).IsCompleted)
                {
                    return times.Min();
                }
            }
        }
    }
}
