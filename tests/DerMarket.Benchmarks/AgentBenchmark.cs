using System.Diagnostics;
using DerMarket.Agent;
using DerMarket.Agent.Storage;
using DerMarket.Cases;
using DerMarket.Cases.Examples;
using DerMarket.Contracts;
using DerMarket.Grid.Markets;
using DerMarket.Infrastructure.Messaging;
using Microsoft.Extensions.Logging.Abstractions;

namespace DerMarket.Benchmarks;

/// <summary>
/// Replays all that one agent hears in a real clearing to an agent on its own, with 600 DERs and with 6,000.
/// </summary>
internal static class AgentBenchmark
{
    private const string VppId = "vpp-1";

    public static async Task RunAsync(BenchmarkRunner bench)
    {
        var small = await MeasureAsync(5_400);
        var large = await MeasureAsync(54_000);
        bench.Check("growth of time", large.Seconds / small.Seconds, 12);
        Console.WriteLine($"         growth of processor time: {large.ProcessorSeconds / small.ProcessorSeconds:G3}");
        bench.Check("growth of memory", large.Megabytes / small.Megabytes, 12);
    }

    private static async Task<Usage> MeasureAsync(int ders)
    {
        // The same number of rounds at both sizes.
        var day = SyntheticCaseFactory
            .Draw(new SyntheticCaseOptions { Ders = ders })
            .WithSolver(solver =>
                solver with
                {
                    Method = Method.Refined,
                    Tolerance = 1e-6,
                    MaxRounds = 6,
                    MaxRefinementRounds = 1,
                }
            );
        var heard = new List<TransportMessage>();
        await day.ClearAsync(
            (message, _) =>
            {
                heard.AddRange(message.Route == Route.ToAgent(VppId) ? [message] : []);
                return [message];
            }
        );

        var replays = new List<Usage>();
        for (var i = 0; i < 3; i++)
        {
            replays.Add(await ReplayAsync(day, heard.DistinctBy(message => Convert.ToBase64String(message.Body))));
        }

        var median = replays.OrderBy(replay => replay.Seconds).ElementAt(1);
        Console.WriteLine(
            $"One of 9 agents for {ders} DERs: {median.Seconds:F2} s, "
                + $"{median.ProcessorSeconds:F2} s of processor time, {median.Megabytes:F1} MB of live heap"
        );
        return median;
    }

    private static async Task<Usage> ReplayAsync(Case day, IEnumerable<TransportMessage> messages)
    {
        var registrations = CaseSubmissions
            .Registrations(day.Ders, DateTimeOffset.UtcNow)
            .Where(ders => ders.VppId == VppId)
            .Select(ders => TransportMessage.Of(Route.Registrations(VppId), ders));
        TransportMessage[] all = [.. registrations, .. messages];
        var before = GC.GetTotalMemory(forceFullCollection: true);
        var peakBytes = 0L;
        var clock = new Stopwatch();
        var busy = TimeSpan.Zero;
        using var agent = new VppAgent(
            VppId,
            new MemoryDocumentRepository(),
            new NullSink(),
            new NullSink(),
            TimeProvider.System,
            NullLogger<VppAgent>.Instance
        );
        foreach (var message in all)
        {
            busy -= Environment.CpuUsage.TotalTime;
            clock.Start();
            var receipt = await agent.HandleAsync(message, CancellationToken.None);
            clock.Stop();
            busy += Environment.CpuUsage.TotalTime;
            peakBytes =
                receipt.Outcome == Outcome.Accepted
                    ? Math.Max(peakBytes, GC.GetTotalMemory(forceFullCollection: true) - before)
                    : throw new InvalidOperationException(receipt.Reason);
        }

        return new Usage(clock.Elapsed.TotalSeconds, busy.TotalSeconds, peakBytes / 1e6);
    }

    private sealed record Usage(double Seconds, double ProcessorSeconds, double Megabytes);

    private sealed class NullSink : IMessageSender, ISetpointSink
    {
        public Task SendAsync(TransportMessage message, CancellationToken cancellation) => Task.CompletedTask;

        public Task WriteAsync(AwardedDay day, CancellationToken cancellation) => Task.CompletedTask;
    }
}
