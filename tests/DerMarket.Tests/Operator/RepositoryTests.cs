using DerMarket.Infrastructure.Persistence;
using DerMarket.Operator.Storage;
using DerMarket.Tests.Support.Servers;
using Microsoft.Extensions.Logging.Abstractions;

namespace DerMarket.Tests.Operator;

public sealed class RepositoryTests(SharedServers shared) : ServerTests(shared)
{
    private static readonly DateTimeOffset Noon = new(2027, 1, 14, 12, 0, 0, TimeSpan.Zero);
    private static readonly StoredClearing First = new(new DateOnly(2027, 1, 15), 1, "Collecting", Noon, "{}");

    [Theory]
    [InlineData("memory")]
    [InlineData("sqlite")]
    [InlineData("postgres")]
    public async Task Of_two_writers_one_wins_whole_and_the_other_leaves_no_trace(string kind)
    {
        using var folder = new TempFolder();
        var repository =
            kind == "memory"
                ? new MemoryClearingRepository()
                : (IClearingRepository)
                    await MigratedAsync(
                        kind == "sqlite"
                            ? SqlClearingRepository.OnSqlite(folder["operator.db"], NullLogger.Instance)
                            : SqlClearingRepository.OnPostgres(
                                await Servers.Database.CreateAsync(),
                                NullLogger.Instance
                            )
                    );
        var date = First.DeliveryDate;

        await repository.SaveAsync(
            First,
            [new JournalEntry("offer", 0, "it's; --", "1")],
            restartsJournal: false,
            Token
        );
        await Assert.ThrowsAsync<StaleSagaException>(() =>
            repository.SaveAsync(
                First with
                {
                    Json = "lost",
                },
                [new JournalEntry("offer", 1, "", "2")],
                restartsJournal: true,
                Token
            )
        );

        Assert.Equal(First, await repository.FindAsync(date, Token));
        Assert.Equal(
            [new JournalEntry("offer", 0, "it's; --", "1")],
            await repository.ReadAsync(date, "offer", 0, Token)
        );
        Assert.Empty(await repository.DueAsync(Noon.AddSeconds(-1), Token));
        Assert.Equal([date], await repository.DueAsync(Noon, Token));
        await repository.AddAsync(date.AddDays(1), new JournalEntry("offer", 0, "it's; --", "3"), Token);
        Assert.Equal([date], await repository.DaysWithAsync("offer", new VppKey("it's; --"), areOpened: true, Token));
        Assert.Equal(
            [date.AddDays(1)],
            await repository.DaysWithAsync("offer", new VppKey("it's; --"), areOpened: false, Token)
        );

        await repository.PruneAsync(date.AddDays(1), ["offer"], Token);
        Assert.Single(await repository.ReadAsync(date, "offer", 0, Token));
        await repository.SaveAsync(First with { Version = 2, WakeAt = null }, [], restartsJournal: false, Token);
        await repository.PruneAsync(date.AddDays(1), ["offer"], Token);
        Assert.Empty(await repository.ReadAsync(date, "offer", 0, Token));

        var amendment = new JournalEntry(Journal.Amendments.Name, 0, "bids/a", "3");
        await repository.AddAsync(date, amendment, Token);
        await repository.AddAsync(date, new JournalEntry("offer", 0, "", "4"), Token);
        await repository.SaveAsync(First with { Version = 3 }, [], restartsJournal: true, Token);
        Assert.Equal([amendment], await repository.ReadAsync(date, amendment.Kind, 0, Token));
        Assert.Empty(await repository.ReadAsync(date, "offer", 0, Token));

        await repository.SavePresenceAsync(new AgentPresence("a", HasLeft: true, Noon, Noon), Token);
        await repository.SavePresenceAsync(new AgentPresence("a", HasLeft: false, Noon.AddMinutes(-1), Noon), Token);
        Assert.True(Assert.Single(await repository.ListAgentsAsync(Token)).HasLeft);
    }

    [Fact]
    public async Task Replicas_may_migrate_at_once_and_a_newer_database_is_refused()
    {
        var connection = await Servers.Database.CreateAsync();

        var repositories = await Task.WhenAll(
            Enumerable
                .Range(0, 3)
                .Select(_ =>
                    Task.Run(() => MigratedAsync(SqlClearingRepository.OnPostgres(connection, NullLogger.Instance)))
                )
        );
        await TestDatabase.ScalarAsync<object>(
            connection,
            """INSERT INTO "__EFMigrationsHistory" VALUES ('30000101000000_Future', '99')"""
        );

        Assert.Contains(
            "newer DerMarket",
            (await Assert.ThrowsAsync<DatabaseException>(() => repositories[0].MigrateAsync(Token))).Message
        );
    }

    private static async Task<SqlClearingRepository> MigratedAsync(SqlClearingRepository repository)
    {
        await repository.MigrateAsync(Token);
        return repository;
    }
}
