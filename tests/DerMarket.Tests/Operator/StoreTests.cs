using DerMarket.Infrastructure.Persistence;
using DerMarket.Operator.Storage;
using DerMarket.Tests.Support.Servers;
using Microsoft.Extensions.Logging.Abstractions;

namespace DerMarket.Tests.Operator;

public sealed class StoreTests(SharedServers shared) : ServerTests(shared)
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
        var store =
            kind == "memory"
                ? new MemoryClearingStore()
                : (IClearingStore)
                    await MigratedAsync(
                        kind == "sqlite"
                            ? SqlClearingStore.OnSqlite(folder["operator.db"], NullLogger.Instance)
                            : SqlClearingStore.OnPostgres(await Servers.Database.CreateAsync(), NullLogger.Instance)
                    );
        var date = First.DeliveryDate;

        await store.SaveAsync(First, [new JournalEntry("offer", 0, "it's; --", "1")], restartsJournal: false, Token);
        await Assert.ThrowsAsync<StaleClearingException>(() =>
            store.SaveAsync(
                First with
                {
                    Json = "lost",
                },
                [new JournalEntry("offer", 1, "", "2")],
                restartsJournal: true,
                Token
            )
        );

        Assert.Equal(First, await store.FindAsync(date, Token));
        Assert.Equal([new JournalEntry("offer", 0, "it's; --", "1")], await store.ReadAsync(date, "offer", 0, Token));
        Assert.Empty(await store.DueAsync(Noon.AddSeconds(-1), Token));
        Assert.Equal([date], await store.DueAsync(Noon, Token));
        await store.AddAsync(date.AddDays(1), new JournalEntry("offer", 0, "it's; --", "3"), Token);
        Assert.Equal([date], await store.DaysWithAsync("offer", "it's; --", areOpened: true, Token));
        Assert.Equal([date.AddDays(1)], await store.DaysWithAsync("offer", "it's; --", areOpened: false, Token));

        await store.PruneAsync(date.AddDays(1), ["offer"], Token);
        Assert.Single(await store.ReadAsync(date, "offer", 0, Token));
        await store.SaveAsync(First with { Version = 2, WakeAt = null }, [], restartsJournal: false, Token);
        await store.PruneAsync(date.AddDays(1), ["offer"], Token);
        Assert.Empty(await store.ReadAsync(date, "offer", 0, Token));

        var amendment = new JournalEntry(Journal.Amendments.Name, 0, "bids/a", "3");
        await store.AddAsync(date, amendment, Token);
        await store.AddAsync(date, new JournalEntry("offer", 0, "", "4"), Token);
        await store.SaveAsync(First with { Version = 3 }, [], restartsJournal: true, Token);
        Assert.Equal([amendment], await store.ReadAsync(date, amendment.Kind, 0, Token));
        Assert.Empty(await store.ReadAsync(date, "offer", 0, Token));

        await store.SavePresenceAsync(new AgentPresence("a", HasLeft: true, Noon, Noon), Token);
        await store.SavePresenceAsync(new AgentPresence("a", HasLeft: false, Noon.AddMinutes(-1), Noon), Token);
        Assert.True(Assert.Single(await store.ListAgentsAsync(Token)).HasLeft);
    }

    [Fact]
    public async Task Replicas_may_migrate_at_once_and_a_newer_database_is_refused()
    {
        var connection = await Servers.Database.CreateAsync();

        var stores = await Task.WhenAll(
            Enumerable
                .Range(0, 3)
                .Select(_ =>
                    Task.Run(() => MigratedAsync(SqlClearingStore.OnPostgres(connection, NullLogger.Instance)))
                )
        );
        await TestDatabase.ScalarAsync<object>(
            connection,
            """INSERT INTO "__EFMigrationsHistory" VALUES ('30000101000000_Future', '99')"""
        );

        Assert.Contains(
            "newer DerMarket",
            (await Assert.ThrowsAsync<StoreException>(() => stores[0].MigrateAsync(Token))).Message
        );
    }

    private static async Task<SqlClearingStore> MigratedAsync(SqlClearingStore store)
    {
        await store.MigrateAsync(Token);
        return store;
    }
}
