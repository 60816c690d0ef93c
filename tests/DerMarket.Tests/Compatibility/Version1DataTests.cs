using DerMarket.Agent;
using DerMarket.Agent.Storage;
using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Hosting;
using DerMarket.Hosting.Daemons;
using DerMarket.Operator;
using DerMarket.Tests.Support.Servers;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;

namespace DerMarket.Tests.Compatibility;

/// <summary>The daemon starts on what the first release left behind when it was killed. See v1/README.md.</summary>
public sealed class Version1DataTests
{
    private static readonly DateOnly PublishedDate = new(2027, 1, 15);

    [Fact]
    public async Task On_SQLite_the_published_day_is_kept_and_the_open_days_finish()
    {
        using var folder = new TempFolder();
        ReleasedFiles.RestoreSqlite(
            folder["operator.db"],
            ReleasedFiles.Version1.Read("operator-schema.sqlite.sql") + ReleasedFiles.Version1.Read("operator-rows.sql")
        );

        await AssertResumesAsync(folder, postgres: null);
    }

    internal static async Task AssertResumesAsync(TempFolder folder, string? postgres)
    {
        var toy = RepositoryFiles
            .ReadExample("toy")
            .WithSolver(solver => solver with { Start = NegotiationStart.Cold });
        var time = new FakeTimeProvider(new DateTimeOffset(2026, 12, 24, 8, 34, 0, TimeSpan.Zero));
        var data = new DaemonDataFolder(folder.Folder);
        ReleasedFiles.RestoreSqlite(data.AgentFile("vpp-1"), ReleasedFiles.Version1.Read("agent.sqlite.sql"));
        var daemon = new OperatorDaemon(
            new OperatorSettings(toy.Day.Market, toy.Day.Network),
            data,
            ["http://127.0.0.1:0"]
        )
        {
            Time = time,
            Postgres = postgres,
        };
        await using var host = await RunningHost.StartAsync(daemon.BuildAsync(NullLoggerFactory.Instance, Token), data);
        var queries = host.Services.GetRequiredService<ClearingQueries>();

        // Each open day was stopped at another point of the same clearing, so it must end as the published one did.
        var published = await ResultAsync(PublishedDate);
        Assert.Equal(984.17, published.Cost.Total, 0.01);
        Assert.Equal(13, (await queries.RoundsAsync(PublishedDate, Token)).Length);
        foreach (var later in (int[])[1, 2, 3, 4, 5])
        {
            if (later == 5)
            {
                time.SetUtcNow(toy.Day.Market.GateOf(PublishedDate.AddDays(later)));
            }

            var result = await ResultAsync(PublishedDate.AddDays(later));
            Assert.Empty(result.Warnings);
            Assert.Equal(published.Cost.Total, result.Cost.Total, 1e-3);
            Assert.InRange(result.Rounds, published.Rounds - 2, published.Rounds + 2);
            DeliverabilityChecker.AssertDeliverable(toy, result);
        }

        var call = new DeliverProfile("call", "vpp-1", PublishedDate, published.Vpps[0].ScenarioMw[0]);
        var repository = await SqliteDocumentRepository.OpenAsync(data.AgentFile("vpp-1"), NullLogger.Instance, Token);
        DeliverabilityChecker
            .For(toy, "vpp-1")
            .AssertSetpointsDeliver(
                (await new SetpointService(repository, time).DeliverAsync(call, Token)).Setpoints,
                call.ProfileMw
            );

        async Task<ClearingResult> ResultAsync(DateOnly date)
        {
            await UntilAsync(
                async () =>
                {
                    time.Advance(TimeSpan.FromMilliseconds(20));
                    return await queries.StatusAsync(date, Token)
                        is { State: ClearingState.Published, AwaitedVpps: [] };
                },
                $"{date:O} is published and acknowledged"
            );
            return ClearingResult.FromJson((await queries.ResultJsonAsync(date, Token))!);
        }
    }
}

public sealed class Version1PostgresTests(SharedServers shared) : ServerTests(shared)
{
    [Fact]
    public async Task On_PostgreSQL_the_published_day_is_kept_and_the_open_days_finish()
    {
        using var folder = new TempFolder();
        var database = await Servers.Database.CreateAsync();
        await TestDatabase.ScalarAsync<object>(
            database,
            ReleasedFiles.Version1.Read("operator-schema.postgres.sql")
                + ReleasedFiles.Version1.Read("operator-rows.sql")
        );

        await Version1DataTests.AssertResumesAsync(folder, database);
    }
}
