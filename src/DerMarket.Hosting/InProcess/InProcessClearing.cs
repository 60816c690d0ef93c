using System.Collections.Concurrent;
using System.Diagnostics;
using DerMarket.Agent;
using DerMarket.Agent.Storage;
using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator;
using DerMarket.Operator.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace DerMarket.Hosting.InProcess;

/// <summary>Clears one day through the real saga and agents, with stores that last only as long as the run.</summary>
internal sealed class InProcessClearing
{
    public IClearingObserver? Observer { get; init; }

    public ILoggerProvider? Logs { get; init; }

    /// <summary>Stands between every sender and the transport.</summary>
    public Func<IMessageSender, IMessageSender>? DecorateSender { get; init; }

    /// <summary>How long to wait for the agents' setpoints once the day is published.</summary>
    public TimeSpan SetpointTimeout { get; init; } = TimeSpan.FromHours(1);

    /// <exception cref="MarketFailureException">The day failed.</exception>
    public async Task<ClearedDay> ClearAsync(Case day, CancellationToken cancellation)
    {
        var run = new OutcomeCollector();
        using var host = Build(day, run);
        await host.StartAsync(cancellation);
        try
        {
            await SubmitAsync(host.Services, day, cancellation);
            if (await run.Ended.WaitAsync(cancellation) is { } cause)
            {
                throw new MarketFailureException($"the day could not be cleared: {cause}");
            }

            var queries = host.Services.GetRequiredService<ClearingQueries>();
            var date = day.Day.DeliveryDate;
            var cleared = new ClearedDay(
                (await queries.ResultJsonAsync(date, cancellation))!,
                await queries.RoundsAsync(date, cancellation),
                run.Setpoints
            );
            await run.AwaitAcknowledgementsAsync(cleared.Result.Vpps.Length, SetpointTimeout, cancellation);
            return cleared;
        }
        finally
        {
            await host.StopAsync(CancellationToken.None);
        }
    }

    private static async Task SubmitAsync(IServiceProvider services, Case day, CancellationToken cancellation)
    {
        var now = services.GetRequiredService<TimeProvider>().GetUtcNow();
        foreach (var submission in CaseSubmissions.All(day, new SubmissionOptions(now, ClearNow: true)))
        {
            await services.SubmitAsync(submission, cancellation);
        }
    }

    private IHost Build(Case day, OutcomeCollector run)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new HostApplicationBuilderSettings());
        builder.Logging.SetMinimumLevel(LogLevel.Warning);
        builder
            .Services.AddSingleton<IHostLifetime, SignalFreeHostLifetime>()
            .AddSingleton<IClearingRepository, MemoryClearingRepository>()
            .AddSingleton<ISetpointSink>(run)
            .AddSingleton(Observer ?? run)
            .AddSingleton<IClearingObserver>(run)
            .AddEmbeddedMarket(
                new OperatorSettings(day.Day.Market, day.Day.Network) { PollInterval = TimeSpan.FromMilliseconds(50) },
                _ => new MemoryDocumentRepository(),
                DecorateSender
            );
        if (Logs is not null)
        {
            builder.Logging.AddProvider(Logs);
        }

        return builder.Build();
    }

    /// <summary>Collects how the day ends.</summary>
    private sealed class OutcomeCollector : IClearingObserver, ISetpointSink
    {
        private readonly TaskCompletionSource<string?> _ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
        private readonly ConcurrentDictionary<string, double> _shortfallsMw = [];

        /// <summary>Null once the day is published, or the cause of its failure.</summary>
        public Task<string?> Ended => _ended.Task;

        public ConcurrentDictionary<string, IReadOnlyList<ScenarioSetpoints>> Setpoints { get; } = [];

        public async Task AwaitAcknowledgementsAsync(int count, TimeSpan timeout, CancellationToken cancellation)
        {
            for (var waiting = Stopwatch.StartNew(); _shortfallsMw.Count < count && waiting.Elapsed < timeout; )
            {
                await Task.Delay(5, cancellation);
            }

            foreach (var (vppId, shortfallMw) in _shortfallsMw.Where(entry => entry.Value > 0))
            {
                throw new MarketFailureException(
                    $"{vppId} cannot deliver its award: its setpoints fall {shortfallMw:G3} MW short"
                );
            }
        }

        public Task WriteAsync(AwardedDay day, CancellationToken cancellation)
        {
            Setpoints[day.VppId] = day.Scenarios;
            return Task.CompletedTask;
        }

        public void Entered(DateOnly deliveryDate, ClearingState state, string? cause)
        {
            if (state is ClearingState.Published or ClearingState.Failed)
            {
                _ended.TrySetResult(state == ClearingState.Failed ? cause : null);
            }
        }

        public void Acknowledged(AwardAcknowledged acknowledgement) =>
            _shortfallsMw[acknowledgement.VppId] = acknowledgement.ShortfallMw;
    }
}
