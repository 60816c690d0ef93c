using System.Diagnostics;
using DerMarket.Cli.Commands;
using DerMarket.Hosting;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.Support.Servers;

namespace DerMarket.Benchmarks;

/// <summary>
/// The firm province on the embedded daemon, from a period's actuals until every agent's file is there.
/// </summary>
internal static class DeliveryBenchmark
{
    public static async Task RunAsync(BenchmarkRunner bench)
    {
        var day = FirmCases.Learning("province");
        var (date, actuals) = (day.Day.DeliveryDate, DeliveryCases.Draw(day, 1));
        using var daemon = new TestDeployment(day);
        using var data = new DaemonDataFolder(daemon.Files["data"]);
        daemon.Serve();
        await daemon.Start(["submit", daemon.CaseFolder, "--to", daemon.Url, "--clear-now"]).SucceededAsync();
        await daemon.ResultAsync(date);

        using var http = new HttpSubmitter(daemon.Url, apiToken: null);
        List<TimeSpan> times = [];
        for (var period = 1; period <= day.Day.Horizon.Periods; period++)
        {
            // Real periods are minutes apart.
            await Task.Delay(TimeSpan.FromSeconds(period == 1 ? 3 : 0.5));
            var files = Array.ConvertAll(day.Day.Market.Vpps, vpp => data.ActivationFile(vpp.Id, date, period));
            var clock = Stopwatch.StartNew();
            await http.SubmitAsync(actuals.Message(date, period), CancellationToken.None);
            await TestWaits.UntilAsync(
                () => Task.FromResult(files.All(File.Exists)),
                "the setpoints are written",
                () => daemon.Logs,
                pollMs: 2
            );
            times.Add(clock.Elapsed);
        }

        Console.WriteLine(
            $"First period {times[0].TotalSeconds:F3} s; the others: median "
                + $"{times[1..].Order().ElementAt(times.Count / 2).TotalSeconds:F3} s, "
                + $"slowest {times[1..].Max().TotalSeconds:F3} s"
        );
        bench.Check(
            "yardsticks from actuals to the last setpoint, in the slowest period",
            times.Max() / bench.Yardstick,
            1
        );
    }
}
