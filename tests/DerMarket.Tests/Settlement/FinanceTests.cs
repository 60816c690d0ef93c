using System.Net;
using System.Text.Json;
using DerMarket.Cases;
using DerMarket.Cases.Writing;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Hosting;
using DerMarket.Operator.Settlement;
using DerMarket.Tests.Live;
using static DerMarket.Tests.Delivery.DeliveryCases;

namespace DerMarket.Tests.Settlement;

/// <summary>Two days of the embedded daemon on a simulated clock, as a finance office meets them.</summary>
[FullSuiteOnly]
public sealed class FinanceTests
{
    private static readonly Case Day = SettlementCases.ThreeVpps.With(market => market with { Currency = "USD" });
    private static readonly DateOnly Date = Day.Day.DeliveryDate;

    [Fact]
    public async Task Readings_adjustments_and_the_end_of_the_wait_reach_the_invoice_and_the_owners()
    {
        using var market = await LiveMarket.ClearedAsync(Day);
        var next = Date.AddDays(1);
        await market.AcceptAsync(
            CaseSubmissions.Forecast(Day, market.Now, clearNow: true) with
            {
                DeliveryDate = next,
            }
        );
        await market.ResultAsync(next);

        await DeliverAsync(market, Date);
        await DeliverAsync(market, next);

        // North's meter bears out its calls, east's shows none of them, and south's is never read.
        var export =
            from day in (StatementIssued[][])[await StatementsAsync(market, Date), await StatementsAsync(market, next)]
            from rows in Last(day, "north").Rows.Zip(Last(day, "east").Rows)
            select $"{rows.First.Basis!.StartsAt:yyyy-MM-dd HH:mm},{1000 * rows.First.CalledMw:F6},"
                + $"{1000 * rows.Second.Basis!.BaselineMw:F6}";
        await File.WriteAllLinesAsync(market.Files["export.csv"], ["Time,N [kWh],E [kWh]", .. export], Token);
        await market
            .Run([
                "import",
                "meters",
                market.Files["export.csv"],
                "--into",
                market.CaseFolder,
                "--time",
                "Time",
                "--column",
                "north=N [kWh]",
                "--column",
                "east=E [kWh]",
            ])
            .SucceededAsync();
        await market
            .Run(["submit", market.CaseFolder, "--to", market.Url, "--meters", market.Files["case/meters.csv"]])
            .SucceededAsync();
        string[] adjust =
        [
            "adjust",
            $"{Date:O}",
            "--vpp",
            "north",
            "--amount",
            "-12.35",
            "--reason",
            "=swapped, \"twice\"",
            "--id",
            "t1",
            "--to",
            market.Url,
        ];
        await market.Run(adjust).SucceededAsync();
        Assert.Contains("Already accepted", (await market.Run(adjust).SucceededAsync()).Output);
        await market.MoveToAsync(market.At(23, 59).AddDays(10));
        Assert.True(Last(await StatementsAsync(market, Date), "south").IsProvisional);
        await market.MoveToAsync(market.Now.AddMinutes(2));
        await market.SettledAsync(Date);

        StatementIssued[] issued = [.. await StatementsAsync(market, Date), .. await StatementsAsync(market, next)];
        await SettlementCases.AssertCheckedAsync(issued);
        await SettlementCases.AssertCheckedAsync([issued[0] with { Total = issued[0].Total + 0.01m }], exitCode: 1);
        AssertReasons(await StatementsAsync(market, Date));
        await AssertInvoicesAsync(market, issued);
        Assert.All(issued, statement => AssertSharesAddUp(market, statement));

        var settlement = (await market.FileAsync(Date, "settlement.csv"))!;
        Assert.DoesNotMatch(@"\dE[-+]|(^|,)-0(\.0+)?(,|\n)", settlement);
        Assert.Contains("\"'=swapped, \"\"twice\"\"\"", settlement);
        await market.ShowsAsync("/vpp?id=east", "It delivered 0% of its calls");
        await market.ShowsAsync("/metrics", @"vpp_concerns\{.*east.*\} 1");
        await market.ShowsAsync("/metrics", @"vpp_concerns\{.*north.*\} 0");
        Assert.DoesNotContain("settlement-warning", await market.GetAsync("/"));
    }

    [Fact]
    public async Task An_invoice_waits_for_a_day_whose_actuals_are_still_to_come()
    {
        var last = new DateOnly(Date.Year, Date.Month, 31);
        using var market = await LiveMarket.ClearedAsync(Day);
        await market.MoveToAsync(market.At(9).AddDays(28 - Date.Day));
        foreach (var date in (DateOnly[])[last.AddDays(-1), last])
        {
            await market.AcceptAsync(
                CaseSubmissions.Forecast(Day, market.Now, clearNow: true) with
                {
                    DeliveryDate = date,
                }
            );
            await market.ResultAsync(date);
        }

        await DeliverAsync(market, last.AddDays(-1));
        var readings =
            from vpp in Day.Day.Market.Vpps
            from period in Enumerable.Range(1, 24)
            select new MeterReading(vpp.Id, period, 0);
        await market.MoveToAsync(market.Now.AddDays(4));
        await market.AcceptAsync(new MetersRead("m", market.Now, last.AddDays(-1), [.. readings]));
        var waiting = await IsProvisionalAsync();
        await market.MoveToAsync(market.Now.AddDays(10));

        Assert.Equal((true, false), (waiting, await IsProvisionalAsync()));

        async Task<bool> IsProvisionalAsync() =>
            JsonElement
                .Parse((await market.GetAsync($"/api/invoices?month={Date:yyyy-MM}"))!)[0]
                .GetProperty("isProvisional")
                .GetBoolean();
    }

    [Fact]
    public async Task A_day_keeps_its_rules_and_a_bad_adjustment_changes_nothing()
    {
        using var market = await LiveMarket.ClearedAsync(FirmDay);
        Assert.Contains("fined only 200", market.Logs);
        Assert.Contains("settlement-warning", await market.GetAsync("/"));
        var request = new AdjustmentRequest(Date, "north", 5, "why") { Id = "1" };
        Assert.Contains("is not settled", (await market.PostAsync("/api/adjustments", request)).Text);
        using (var output = new OutputFolder(market.CaseFolder))
        {
            output.WriteCase(Day);
            output.Commit();
        }

        await market.StartAsync(market.At(0).AddDays(1));
        await DeliverAsync(market, Date);
        await market.MoveToAsync(market.Now.AddDays(11));
        Assert.Equal(HttpStatusCode.OK, (await market.PostAsync("/api/adjustments", request)).Status);
        (AdjustmentRequest Request, string Cause)[] bad =
        [
            (request with { Amount = 6 }, "id"),
            (request with { Amount = 0 }, "must not be 0"),
            (request with { Amount = 2e9m }, "beyond"),
            (request with { Amount = 0.001m }, "whole cents"),
            (request with { Reason = " " }, "reason"),
            (request with { VppId = "west" }, "west is not in the result"),
        ];
        foreach (var (one, cause) in bad)
        {
            var (status, text) = await market.PostAsync("/api/adjustments", one);
            Assert.NotEqual(HttpStatusCode.OK, status);
            Assert.Contains(cause, text);
        }

        var statements = await StatementsAsync(market, Date);
        Assert.Equal(4, statements.Length);
        Assert.All(statements, one =>
            Assert.Equal(("penalty", 200, true), (one.Terms!.Rules, one.Terms.PenaltyPrice, one.IsProvisional))
        );
        await SettlementCases.AssertCheckedAsync(statements);
    }

    private static void AssertReasons(StatementIssued[] statements)
    {
        var (north, south) = (Array.FindAll(statements, one => one.VppId == "north"), Last(statements, "south"));
        Assert.Equal(
            [
                null,
                "The readings of 24 periods, from period 1 to period 24, are new.",
                "Adjusted by hand: =swapped, \"twice\"",
            ],
            north.Select(one => one.Reason)
        );
        Assert.Equal(north[0].Total - 12.35m, north[2].Total);
        Assert.Equal((2, false, "USD"), (south.Number, south.IsProvisional, south.Currency));
        Assert.Contains("the baseline stands in for the missing readings: 24 of 24", south.Reason);
        Assert.All(south.Rows, row => Assert.Equal(row.Basis!.BaselineMw, row.MeteredMw));
        Assert.InRange(south.Total, decimal.MinValue, -1);
    }

    private static async Task AssertInvoicesAsync(LiveMarket market, StatementIssued[] issued)
    {
        await market
            .Run(["invoice", $"{Date:yyyy-MM}", "--out", market.Files["invoices"], "--to", market.Url])
            .SucceededAsync();
        foreach (var own in issued.GroupBy(one => one.VppId))
        {
            var inForce = own.GroupBy(one => one.DeliveryDate, (_, day) => day.Last()).ToArray();
            var rows = Cells(
                await File.ReadAllTextAsync(market.Files[$"invoices/{Date:yyyy-MM}-{own.Key}.csv"], Token)
            );
            var upMwh = inForce
                .SelectMany(one => one.Rows)
                .Sum(row => Math.Max(0, row.Basis!.BaselineMw - row.MeteredMw));
            Assert.Equal(
                [.. inForce.Select(one => one.Total), inForce.Sum(one => one.Total)],
                rows.Select(row => decimal.Parse(row[11], null))
            );
            Assert.Equal(upMwh, double.Parse(rows[^1][6], null), 1e-5);
        }
    }

    private static void AssertSharesAddUp(LiveMarket market, StatementIssued statement)
    {
        using var data = new DaemonDataFolder(market.Files["data"]);
        var rows = Cells(File.ReadAllText(data.SharesFile(statement.VppId, statement.DeliveryDate, statement.Number)));
        var sums = Amounts.Of(statement);
        Assert.Equal(
            Day.Ders[statement.VppId].Select(der => der.Id).Order(StringComparer.Ordinal),
            rows.Select(row => row[0])
        );
        Assert.Equal(
            [sums.Capacity, sums.Deployment, sums.Penalty, sums.Adjustment, statement.Total],
            Series.Of(5, k => rows.Sum(row => decimal.Parse(row[k + 1], null)))
        );
    }

    private static async Task DeliverAsync(LiveMarket market, DateOnly date)
    {
        await market.AcceptAsync(Draw(Day, date.Day).Message(date) with { IssuedAt = market.Now });
        await market.SettledAsync(date);
    }

    private static StatementIssued Last(StatementIssued[] statements, string vppId) =>
        statements.Last(one => one.VppId == vppId);

    private static async Task<StatementIssued[]> StatementsAsync(LiveMarket market, DateOnly date) =>
        JsonSerializer.Deserialize<StatementIssued[]>(
            (await market.GetAsync($"/api/clearings/{date:O}/statements"))!,
            Wire.Json
        )!;
}
