using System.Diagnostics;
using DerMarket.Cases.Examples;
using DerMarket.Hosting.InProcess;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.Support.Servers;
using Microsoft.Data.Sqlite;

namespace DerMarket.Benchmarks;

/// <summary>
/// The pages of a market with 50 VPPs and 96 periods. One day is cleared and settled, and copied for a year.
/// </summary>
internal static class PageBenchmark
{
    public static async Task RunAsync(BenchmarkRunner bench)
    {
        var day = SyntheticCaseFactory
            .Draw(
                new SyntheticCaseOptions
                {
                    Vpps = 50,
                    Ders = 500,
                    PeriodMinutes = 15,
                }
            )
            .Quick();
        var date = DateOnly.FromDateTime(DateTime.UtcNow);
        day = day with { Day = day.Day with { DeliveryDate = date } };
        using var daemon = new TestDeployment(day);
        await using (var market = await LocalMarket.StartAsync(day.Day, daemon.Files["data"], CancellationToken.None))
        {
            await market.ClearAsync(day, CancellationToken.None);
            await market.SubmitAsync(DeliveryCases.Draw(day, 1).Message(date), CancellationToken.None);
            await market.OperatedAsync(date, 96, CancellationToken.None);
        }

        CopyForAYear(daemon.Files["data/operator.db"]);
        daemon.Serve();
        await daemon.ReadyAsync();
        await using var browser = await TestBrowser.StartAsync();
        foreach (var path in (string[])["/", $"/days/{date:O}", $"/vpp?id={day.Day.Market.Vpps[0].Id}"])
        {
            List<TimeSpan> times = [];
            await browser.Page.SetCacheEnabledAsync(false);
            for (var visit = 0; visit < 4; visit++)
            {
                var clock = Stopwatch.StartNew();
                var response = await browser.Page.GoToAsync(daemon.Url + path);
                times.Add(response.Ok ? clock.Elapsed : throw new InvalidOperationException(daemon.Logs));
            }

            Console.WriteLine(
                $"{path}: {times[0].TotalSeconds:F2} s at first, then {times[1..].Max().TotalSeconds:F2} s"
            );
            bench.Check("yardsticks to load and draw it again", times[1..].Max() / bench.Yardstick, 2);
        }
    }

    /// <summary>
    /// Of the journal, the pages read only the statements of other days, and only those of the last month.
    /// </summary>
    private static void CopyForAYear(string file)
    {
        using var database = new SqliteConnection($"Data Source={file};Pooling=False");
        database.Open();
        using var copy = database.CreateCommand();
        copy.CommandText = """
            CREATE TEMP TABLE back AS
            WITH RECURSIVE n(days) AS (SELECT 1 UNION SELECT days + 1 FROM n WHERE days < 364) SELECT days FROM n;
            INSERT INTO Clearings (DeliveryDate, Version, State, Json)
            SELECT date(DeliveryDate, -days || ' days'), Version, State, Json FROM Clearings, back;
            INSERT INTO Deliveries (DeliveryDate, Version, State, Json)
            SELECT date(DeliveryDate, -days || ' days'), Version, State, Json FROM Deliveries, back;
            INSERT INTO Journal (DeliveryDate, Kind, Sequence, Subject, Json)
            SELECT date(DeliveryDate, -days || ' days'), Kind, Sequence, Subject, Json FROM Journal, back
            WHERE Kind = 'statement' AND days <= 30;
            """;
        copy.ExecuteNonQuery();
    }
}
