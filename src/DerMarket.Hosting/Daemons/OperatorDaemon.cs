using DerMarket.Agent;
using DerMarket.Agent.Storage;
using DerMarket.Contracts;
using DerMarket.Core.Optimization.Solvers;
using DerMarket.Hosting.InProcess;
using DerMarket.Hosting.Simulation;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Operator;
using DerMarket.Operator.Access;
using DerMarket.Operator.Admissions;
using DerMarket.Operator.Api;
using DerMarket.Operator.Audit;
using DerMarket.Operator.Corrections;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Health;
using DerMarket.Operator.Live;
using DerMarket.Operator.Pages;
using DerMarket.Operator.Settlement;
using DerMarket.Operator.Storage;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using OpenTelemetry.Metrics;

namespace DerMarket.Hosting.Daemons;

/// <summary>The operator as a long-running process. Without a broker it hosts the agents too.</summary>
internal sealed record OperatorDaemon(OperatorSettings Settings, DaemonDataFolder Data, string[] Urls)
{
    public const string Service = "dermarket-operator";

    public BrokerAddress? Broker { get; init; }

    /// <summary>The PostgreSQL connection. Null for SQLite in the data folder.</summary>
    public string? Postgres { get; init; }

    /// <summary>The archive of a database that this one replaces.</summary>
    public string? FormerArchive { get; init; }

    public string? ApiToken { get; init; }

    /// <summary>Hears of the clearings, beside the log and the metrics.</summary>
    public IClearingObserver? Observer { get; init; }

    /// <summary>Only an operator that hosts the agents has devices.</summary>
    public DeviceProtocols Devices { get; init; } = DeviceProtocols.None;

    public TimeProvider Time { get; init; } = TimeProvider.System;

    public async Task<IHost> BuildAsync(ILoggerFactory logs, CancellationToken cancellation)
    {
        ListenAddresses.Check(Urls, ApiToken);
        SolverPlatform.Require();
        var logger = logs.CreateLogger<OperatorDaemon>();

        // The empty builder reads no ambient settings, any of which could open another address.
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder
            .WebHost.UseKestrelCore()
            .UseUrls(Urls)
            .ConfigureKestrel(kestrel =>
            {
                kestrel.AddServerHeader = false;
                kestrel.Limits.MaxRequestBodySize = Wire.MaxBytes;
            });
        var repository = await Data.OpenOperatorDatabaseAsync(Postgres, logger, cancellation);
        var archived = Data.ArchiveFolder(await repository.Blobs.DatabaseIdAsync(cancellation));
        await RecoverAsync(archived, repository, logger, cancellation);
        if (FormerArchive is not null)
        {
            await RecoverAsync(
                Directory.Exists(FormerArchive)
                    ? FormerArchive
                    : throw new IOException($"{FormerArchive} is no folder"),
                repository,
                logger,
                cancellation
            );
        }

        foreach (var problem in await VppRoster.ProblemsAsync(Settings, repository, cancellation))
        {
            logger.VppLeftOut(problem);
        }

        builder
            .Services.AddDaemon(logs, Time)
            .AddPages()
            .AddApi()
            .AddAccess(repository.Users, ApiToken)
            .AddAudit(repository.Audit)
            .AddSingleton<IClearingRepository>(repository)
            .AddSingleton(repository.Blobs)
            .AddDependencyCheck(_ => repository.NewHealthCheck())
            .AddDelivery(repository.Deliveries)
            .AddDependencyCheck(_ => new DiskCheck(Data.Folder))
            .AddSingleton(new ResultArchive(archived, repository, logger))
            .AddSingleton(new DeliveryArchive(archived, repository, repository.Deliveries, logger))
            .AddHostedService<ResultArchiver>();
        builder.AddTelemetry(Service).WithMetrics(metrics => metrics.AddPrometheusExporter());

        if (Broker is null)
        {
            await HostAgentsAsync(builder.Services, repository, logger, cancellation);
        }
        else
        {
            builder.Services.AddDistributedOperator(Settings, Broker);
        }

        if (Time is SimulatedClock clock)
        {
            var last = await repository.Audit.ReadAsync(new AuditFilter(null), 1, 0, newestFirst: true, cancellation);
            if (last is [var entry] && entry.At > clock.GetUtcNow())
            {
                logger.ClockIsBehindData(entry.At);
            }

            builder.Services.AddSimulatedClock(clock);
        }

        if (Observer is not null)
        {
            builder.Services.AddSingleton(Observer);
        }

        builder.Services.AddDailyCycle();
        var app = builder.Build().Metered();
        app.UseApi();
        app.MapHealth();
        app.MapPrometheusScrapingEndpoint("/metrics").Requires(Policy.Watch);
        app.MapPages();
        app.MapSignIn();
        app.MapUsers();
        app.MapAudit();
        app.MapClearings();
        app.MapAdmissions();
        app.MapCorrections();
        app.MapDeliveries();
        app.MapSettlement();
        app.MapLiveDays();
        app.MapClock();
        app.MapFleets();
        return app;
    }

    private async Task RecoverAsync(
        string archive,
        SqlClearingRepository repository,
        ILogger logger,
        CancellationToken cancellation
    )
    {
        await new ResultArchive(archive, repository, logger).RecoverAsync(Time.GetUtcNow(), cancellation);
        await new DeliveryArchive(archive, repository, repository.Deliveries, logger).RecoverAsync(cancellation);
    }

    private async Task HostAgentsAsync(
        IServiceCollection services,
        SqlClearingRepository repository,
        ILogger logger,
        CancellationToken cancellation
    )
    {
        var repositories = new Dictionary<string, IDocumentRepository>();
        var admitted = (await VppRoster.AdmissionsAsync(repository, cancellation)).Select(change => change.Vpp.Id);

        // One that has left market.json still holds its awards.
        var former = (await repository.ListAgentsAsync(cancellation))
            .Select(agent => agent.VppId)
            .Where(vppId => File.Exists(Data.AgentFile(vppId)));
        foreach (var vppId in Settings.Market.Vpps.Select(vpp => vpp.Id).Union(admitted).Union(former))
        {
            repositories[vppId] = await Data.OpenAgentDatabaseAsync(vppId, logger, cancellation);
        }

        services
            .AddSingleton<ISetpointSink>(new AgentFileSink(Data))
            .AddEmbeddedMarket(Settings, RepositoryOf, admittedIds: repositories.Keys)
            .AddHostedService(ForAgents<AgentHeartbeat>)
            .AddHostedService(ForAgents<BaselineFallback>)
            .AddDevices(Devices, provider => provider.GetRequiredService<EmbeddedAgents>().All);

        static T ForAgents<T>(IServiceProvider provider) =>
            ActivatorUtilities.CreateInstance<T>(provider, provider.GetRequiredService<EmbeddedAgents>().All);

        // SQLite has no asynchronous I/O, so blocking on it costs nothing.
        IDocumentRepository RepositoryOf(string vppId) =>
            repositories.GetValueOrDefault(vppId)
            ?? Data.OpenAgentDatabaseAsync(vppId, logger, CancellationToken.None).GetAwaiter().GetResult();
    }
}
