using DerMarket.Agent;
using DerMarket.Agent.Storage;
using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Markets;
using DerMarket.Hosting.Daemons;
using DerMarket.Hosting.Simulation;
using DerMarket.Infrastructure;
using DerMarket.Operator;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Live;
using DerMarket.Operator.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace DerMarket.Hosting.InProcess;

/// <summary>The real sagas and agents, driven from their own process.</summary>
internal sealed class LocalMarket(IHost host, RunRecorder run, LocalMarketOptions options, DaemonDataFolder? data)
    : IAsyncDisposable
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(10);

    public IServiceProvider Services => host.Services;

    public DaemonDataFolder Data => data ?? throw new InvalidOperationException("The market is in memory.");

    /// <summary>Starts the embedded daemon on a data folder and a free loopback port.</summary>
    public static async Task<LocalMarket> StartAsync(
        MarketDay day,
        string dataFolder,
        CancellationToken cancellation,
        TimeProvider? time = null
    )
    {
        var (data, run) = (new DaemonDataFolder(dataFolder), new RunRecorder());
        var daemon = new OperatorDaemon(new OperatorSettings(day.Market, day.Network), data, ["http://127.0.0.1:0"])
        {
            Observer = run,
            Time = time ?? TimeProvider.System,
        };
        var host = await daemon.BuildAsync(NullLoggerFactory.Instance, cancellation);
        await host.StartAsync(cancellation);
        return new LocalMarket(host, run, new LocalMarketOptions(), data);
    }

    /// <summary>Clears one day in a market that keeps nothing.</summary>
    /// <exception cref="MarketFailureException">The day failed.</exception>
    public static async Task<ClearedDay> ClearInMemoryAsync(
        Case day,
        LocalMarketOptions options,
        CancellationToken cancellation
    )
    {
        var run = new RunRecorder();
        var host = BuildInMemory(day.Day, run, options);
        await using var market = new LocalMarket(host, run, options, data: null);
        await host.StartAsync(cancellation);
        return await market.ClearAsync(day, cancellation);
    }

    public Task<Receipt> SubmitAsync(ISubmission submission, CancellationToken cancellation) =>
        Services.SubmitAsync(submission, cancellation);

    /// <summary>Submits a case, and waits until its awards are acknowledged.</summary>
    /// <exception cref="MarketFailureException">The day failed, or an agent cannot deliver its award.</exception>
    public async Task<ClearedDay> ClearAsync(Case day, CancellationToken cancellation)
    {
        var (queries, date) = (Services.GetRequiredService<ClearingQueries>(), day.Day.DeliveryDate);
        var now = Services.GetRequiredService<TimeProvider>().GetUtcNow();
        if (day.CarriesLevels)
        {
            Services.GetRequiredService<EmbeddedAgents>().All.ToList().ForEach(agent => agent.AlwaysCarryLevels());
        }

        foreach (var submission in CaseSubmissions.All(day, new SubmissionOptions(now, ClearNow: true)))
        {
            await SubmitAsync(submission, cancellation);
        }

        var status = await UntilAsync(
            date,
            one => one.State is ClearingState.Published or ClearingState.Failed,
            cancellation
        );
        if (status.State == ClearingState.Failed)
        {
            throw new MarketFailureException($"the day could not be cleared: {status.Cause}");
        }

        status = await AcknowledgedAsync(date, cancellation);
        if (status.ShortfallsMw.FirstOrDefault() is ({ } vppId, var shortfallMw))
        {
            throw new MarketFailureException(
                $"{vppId} cannot deliver its award: its setpoints fall {shortfallMw:G3} MW short"
            );
        }

        return new ClearedDay(
            (await queries.ResultJsonAsync(date, cancellation))!,
            await queries.RoundsAsync(date, cancellation),
            run.Setpoints
        );
    }

    /// <summary>Waits until this many periods are operated, and every agent has answered.</summary>
    public async Task<DeliveredDay> OperatedAsync(DateOnly date, int periods, CancellationToken cancellation)
    {
        var repository = Services.GetRequiredService<DeliveryRepository>();
        while (
            await repository.FindAsync(date, cancellation)
                is not { Requests.Unanswered.Count: 0, Dispatching: null } saga
            || saga.Operated < periods
        )
        {
            await Task.Delay(PollInterval, cancellation);
        }

        return await DeliveredAsync(date, cancellation);
    }

    /// <summary>A published day's delivery, as it stands.</summary>
    public async Task<DeliveredDay> DeliveredAsync(DateOnly date, CancellationToken cancellation) =>
        (await Services.GetRequiredService<DeliveryQueries>().FindAsync(date, cancellation))!;

    public async Task<LiveLog> LiveLogAsync(DateOnly date, CancellationToken cancellation) =>
        (await Services.GetRequiredService<DeliveryQueries>().LiveLogAsync(date, cancellation))!;

    /// <summary>Moves a simulated clock, and waits for all that comes due.</summary>
    public Task MoveClockAsync(DateTimeOffset to, CancellationToken cancellation) =>
        Services.GetRequiredService<ClockDriver>().MoveToAsync(to, cancellation);

    public async ValueTask DisposeAsync()
    {
        await host.StopAsync(CancellationToken.None);
        await ((IAsyncDisposable)host).DisposeAsync();
        data?.Dispose();
    }

    private static IHost BuildInMemory(MarketDay day, RunRecorder run, LocalMarketOptions options)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new HostApplicationBuilderSettings());
        builder.Logging.SetMinimumLevel(LogLevel.Warning);
        builder
            .Services.AddSingleton<IHostLifetime, SignalFreeHostLifetime>()
            .AddSingleton<IClearingRepository, MemoryClearingRepository>()
            .AddSingleton<ISetpointSink>(run)
            .AddSingleton(options.Observer ?? run)
            .AddSingleton<IClearingObserver>(run)
            .AddEmbeddedMarket(
                new OperatorSettings(day.Market, day.Network) { PollInterval = TimeSpan.FromMilliseconds(50) },
                _ => new MemoryDocumentRepository(),
                options.DecorateSender
            );
        if (options.Logs is not null)
        {
            builder.Logging.AddProvider(options.Logs);
        }

        return builder.Build();
    }

    /// <summary>A published day's status once every agent has acknowledged its award, or has had its time.</summary>
    private async Task<ClearingStatus> AcknowledgedAsync(DateOnly date, CancellationToken cancellation)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        patience.CancelAfter(options.SetpointTimeout);
        try
        {
            return await UntilAsync(date, status => status.AwaitedVpps is [], patience.Token);
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            return await UntilAsync(date, _ => true, cancellation);
        }
    }

    private async Task<ClearingStatus> UntilAsync(
        DateOnly date,
        Func<ClearingStatus, bool> isReached,
        CancellationToken cancellation
    )
    {
        var queries = Services.GetRequiredService<ClearingQueries>();
        while (true)
        {
            if (await queries.StatusAsync(date, cancellation) is { } status && isReached(status))
            {
                return status;
            }

            await run.ChangedAsync(cancellation);
        }
    }
}
