using System.Diagnostics;
using DerMarket.Cases.Files;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Ocpp;
using DerMarket.Tests.Devices;
using DerMarket.Tests.Live;
using DerMarket.Tests.Settlement;
using DerMarket.Tests.Support.Servers;

namespace DerMarket.Benchmarks;

/// <summary>
/// 5,000 chargers with a car each, on one agent. It is embedded, so the memory is the operator's too. At a period's
/// start every car gets a new limit, and the time runs from the clock's move until the last has it.
/// </summary>
internal static class ChargerBenchmark
{
    private const int Chargers = 5_000;
    private const string VppId = "vpp-3";
    private const string Password = "one-password-for-all";

    public static async Task RunAsync(BenchmarkRunner bench)
    {
        var day = RepositoryFiles.ReadExample("six-bus").DispatchedEvery(5).WithFleet(VppId, []);
        var (start, port) = (day.Day.LocalDay.Start, LoopbackPorts.FreePort());
        var history =
            from back in Enumerable.Range(2, 3)
            from i in Enumerable.Range(0, Chargers)
            select new ChargingSession(
                $"{i} {back}",
                start.AddDays(-back),
                start.AddDays(-back).AddHours(8 + (i % 4)),
                10 + (i % 20),
                11
            )
            {
                Charger = $"cp-{i}",
            };
        using var market = new LiveMarket(
            day with
            {
                Sessions = history.ToLookup(_ => VppId),
                Chargers = Series.Of(Chargers, i => new ChargerRow(VppId, new($"cp-{i}", 11, 3), Password)),
            }
        )
        {
            Url = $"http://127.0.0.1:{LoopbackPorts.FreePort()}",
        };
        var daemon = market.Start([
            "serve",
            "--market",
            market.CaseFolder,
            "--data",
            market.Files["data"],
            "--urls",
            market.Url,
            "--clock",
            $"{start.AddHours(-13):O}",
            "--ocpp",
            $"ws://127.0.0.1:{port}",
        ]);
        while (await market.GetAsync("/health/ready") is null)
        {
            await Task.Delay(200);
        }

        await market.Run(["submit", market.CaseFolder, "--to", market.Url]).SucceededAsync();
        await market.MoveToAsync(start);

        var (clock, limitedAt, chargers) = (Stopwatch.StartNew(), new TimeSpan[Chargers], new PlainCharger[Chargers]);
        var limitsKw = new double[Chargers];
        await Parallel.ForAsync(0, Chargers, new ParallelOptions { MaxDegreeOfParallelism = 16 }, async (i, stopping) =>
        {
            chargers[i] = (await PlainCharger.TryConnectAsync(port, $"cp-{i}", Password)).Charger!;
            chargers[i].Limited = amperes =>
            {
                (limitedAt[i], limitsKw[i]) = (clock.Elapsed, 0.69 * amperes);
            };
            await chargers[i]
                .CallAsync(
                    "StartTransaction",
                    new
                    {
                        ConnectorId = 1,
                        IdTag = $"{i}",
                        MeterStart = 0,
                        Timestamp = start,
                    }
                );
            _ = ListenAsync(chargers[i]);
        });
        Console.WriteLine($"{Chargers:N0} chargers connected and began a session in {clock.Elapsed.TotalSeconds:F1} s");

        List<TimeSpan> taken = [];
        foreach (var hour in (int[])[1, 2, 3])
        {
            await market.MoveToAsync(start.AddHours(hour).AddMinutes(-2));
            await Task.WhenAll(
                chargers.Select((charger, i) => charger.SendAsync(MeterValues(market.Now, limitsKw[i])))
            );
            await Task.Delay(TimeSpan.FromSeconds(6));
            var from = clock.Elapsed;
            await market.MoveToAsync(start.AddHours(hour));
            while (limitedAt.Min() < from && clock.Elapsed - from < TimeSpan.FromMinutes(1))
            {
                await Task.Delay(10);
            }

            taken.Add(limitedAt.Min() < from ? TimeSpan.FromMinutes(1) : limitedAt.Max() - from);
        }

        Console.WriteLine(
            $"A call reached all in {string.Join(", ", taken.Select(time => $"{time.TotalSeconds:F2} s"))}"
        );
        bench.Check("yardsticks from a call to the last limit, at the slowest", taken.Max() / bench.Yardstick, 5);
        bench.Check("GB at the peak", daemon.PeakBytes / 1e9, 1);
        Array.ForEach(chargers, charger => charger.Dispose());
    }

    private static byte[] MeterValues(DateTimeOffset at, double kw) =>
        OcppFrame.Call(
            "m",
            "MeterValues",
            new
            {
                ConnectorId = 1,
                MeterValue = new[]
                {
                    new
                    {
                        Timestamp = at,
                        SampledValue = new[] { new { Measurand = MeterValue.Power, Value = $"{1000 * kw:F0}" } },
                    },
                },
            }
        );

    private static async Task ListenAsync(PlainCharger charger)
    {
        while (await charger.ReadAnswerAsync() is not null) { }
    }
}
