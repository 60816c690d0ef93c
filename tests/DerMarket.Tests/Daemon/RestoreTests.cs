using System.Text.Json;
using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Tests.Compatibility;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.Live;
using DerMarket.Tests.Support.Servers;
using DerMarket.Tests.WrongValues;

namespace DerMarket.Tests.Daemon;

/// <summary>The steps of "Backup and restore" in docs/runbook.md.</summary>
public sealed class RestoreTests(SharedServers shared) : ServerTests(shared)
{
    private const string EmptyTheDatabase = "DROP SCHEMA public CASCADE; CREATE SCHEMA public";

    [Fact]
    public async Task A_backup_from_before_an_upgrade_is_restored_in_a_live_day_and_no_statement_changes()
    {
        var day = ChangingMarket.Learning.DispatchedEvery(60).On(new DateOnly(2027, 1, 20), 24);
        var next = day.On(new DateOnly(2027, 1, 21), 24);
        var (first, second) = (day.Day.DeliveryDate, next.Day.DeliveryDate);
        var database = await Servers.Database.CreateAsync();
        using var market = new LiveMarket(day);
        await ReleasedFiles.Version2.RestorePostgresAsync(database);
        await TestDatabase.ClientAsync("pg_dump", database, "--format=custom", $"--file={market.Files["backup"]}");

        // The upgrade, a whole day with a fine, and half of the next.
        await market.StartAsync(day.Day.Market.GateOf(first).AddHours(-1), "--database", database);
        await market.Run(["submit", market.CaseFolder, "--to", market.Url]).SucceededAsync();
        await market.AcceptAsync(CaseSubmissions.Forecast(next, market.Now, clearNow: false));
        await MeasureAsync(day, 0, 24);
        await MeasureAsync(next, 0, 12);
        var calls = DeliveryCases.CallsMw(await market.FileAsync(first, "operation.csv"), "vpp-3");
        var meters = new MetersRead(
            "m",
            market.Now,
            first,
            [.. calls.Select((mw, t) => new MeterReading("vpp-3", t + 1, t == 5 ? mw + 1 : mw))]
        );
        await market.AcceptAsync(meters);
        var (statements, morning) = (await StatementsAsync(first), await market.FileAsync(second, "operation.csv"));
        var settlement = await market.FileAsync(first, "settlement.csv");
        Assert.Contains(statements, statement => statement is { VppId: "vpp-3", Number: 2 });

        market.Stop();
        await RestoreAsync(database, market.Files["backup"]);
        await market.StartAsync(market.Now, "--database", database);

        Assert.Equal(morning, await market.FileAsync(second, "operation.csv"));
        Assert.Contains("\"outcome\":\"duplicate\"", (await market.SubmitAsync(meters)).Text);
        await MeasureAsync(next, 12, 24);
        await market.MoveToAsync(next.Day.LocalDay.Start.AddHours(25));
        await market.SettledAsync(second);
        Assert.Equal(statements.Select(Wire.Digest), (await StatementsAsync(first)).Select(Wire.Digest));
        Assert.Equal(settlement, await market.FileAsync(first, "settlement.csv"));
        Assert.StartsWith(morning!, await market.FileAsync(second, "operation.csv"));

        // A later correction goes on from the last number.
        await market.AcceptAsync(new MetersRead("n", market.Now, first, [new("vpp-3", 6, calls[5])]));
        var corrected = (await StatementsAsync(first)).Where(one => one.VppId == "vpp-3").MaxBy(one => one.Number)!;
        Assert.Equal(3, corrected.Number);
        Assert.True(corrected.Total > statements.Single(one => one is { VppId: "vpp-3", Number: 2 }).Total);

        async Task MeasureAsync(Case measured, int from, int until)
        {
            for (var step = from; step < until; step++)
            {
                await market.MoveToAsync(measured.Day.LocalDay.Start.AddHours(step));
                await market.AcceptAsync(measured.Measured(seed: 1, spread: 0.03).At(measured, step));
            }
        }

        async Task<StatementIssued[]> StatementsAsync(DateOnly date) =>
            JsonSerializer.Deserialize<StatementIssued[]>(
                (await market.GetAsync($"/api/clearings/{date:O}/statements"))!,
                Wire.Json
            )!;
    }

    internal static async Task RestoreAsync(string database, string backup)
    {
        Assert.Contains(EmptyTheDatabase, File.ReadAllText(Path.Combine(RepositoryFiles.Root, "docs", "runbook.md")));
        await TestDatabase.ClientAsync("psql", database, "--command", EmptyTheDatabase);
        await TestDatabase.ClientAsync("pg_restore", database, "--single-transaction", backup);
    }
}
