using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Hosting.Daemons;
using DerMarket.Operator;
using DerMarket.Operator.Deliveries;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging.Abstractions;

namespace DerMarket.Hosting.InProcess;

/// <summary>The embedded daemon on a free loopback port, driven from its own process.</summary>
internal sealed class LocalMarket(IHost host, DaemonDataFolder data) : IAsyncDisposable
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(10);

    public IServiceProvider Services => host.Services;

    public DaemonDataFolder Data => data;

    public static async Task<LocalMarket> StartAsync(MarketDay day, string dataFolder, CancellationToken cancellation)
    {
        var data = new DaemonDataFolder(dataFolder);
        var daemon = new OperatorDaemon(new OperatorSettings(day.Market, day.Network), data, ["http://127.0.0.1:0"]);
        var host = await daemon.BuildAsync(NullLoggerFactory.Instance, cancellation);
        await host.StartAsync(cancellation);
        return new LocalMarket(host, data);
    }

    public Task<Receipt> SubmitAsync(ISubmission submission, CancellationToken cancellation) =>
        Services.SubmitAsync(submission, cancellation);

    /// <summary>Submits a case, and waits until its awards are acknowledged.</summary>
    /// <exception cref="MarketFailureException">The day failed.</exception>
    public async Task<ClearingResult> ClearAsync(Case day, CancellationToken cancellation)
    {
        var queries = Services.GetRequiredService<ClearingQueries>();
        var date = day.Day.DeliveryDate;
        foreach (
            var submission in CaseSubmissions.All(
                day,
                new SubmissionOptions(TimeProvider.System.GetUtcNow(), ClearNow: true)
            )
        )
        {
            await SubmitAsync(submission, cancellation);
        }

        while (
            await queries.StatusAsync(date, cancellation)
                is var status
                    and not { State: ClearingState.Published, AwaitedVpps: [] }
        )
        {
            await (
                status?.State == ClearingState.Failed
                    ? throw new MarketFailureException($"the day could not be cleared: {status.Cause}")
                    : Task.Delay(PollInterval, cancellation)
            );
        }

        return ClearingResult.FromJson((await queries.ResultJsonAsync(date, cancellation))!);
    }

    /// <summary>Waits until this many periods are operated, and every agent has answered.</summary>
    public async Task<DeliveredDay> OperatedAsync(DateOnly date, int periods, CancellationToken cancellation)
    {
        var repository = Services.GetRequiredService<DeliveryRepository>();
        while (
            await repository.FindAsync(date, cancellation) is not { Requests.Unanswered.Count: 0 } saga
            || saga.Operated < periods
        )
        {
            await Task.Delay(PollInterval, cancellation);
        }

        return (await Services.GetRequiredService<DeliveryQueries>().FindAsync(date, cancellation))!;
    }

    public async ValueTask DisposeAsync()
    {
        await host.StopAsync(CancellationToken.None);
        await ((IAsyncDisposable)host).DisposeAsync();
        data.Dispose();
    }
}
