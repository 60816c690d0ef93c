using DerMarket.Cases;
using DerMarket.Grid.Live;
using DerMarket.Grid.Markets;
using DerMarket.Hosting.InProcess;
using DerMarket.Tests.Live;

namespace DerMarket.Benchmarks;

/// <summary>
/// A firm market, live on the embedded daemon. A measurement is sent just before each dispatch is due, and the time
/// runs from then until every agent's file is there.
/// </summary>
internal static class LiveBenchmark
{
    private const int Dispatches = 26;

    /// <summary>How long before the dispatch the measurement is sent. It counts in the time.</summary>
    private static readonly TimeSpan Lead = TimeSpan.FromMilliseconds(40);

    public static async Task RunAsync(BenchmarkRunner bench, Case firm, double mostYardsticks, bool clearsTomorrow)
    {
        // The clock skips ahead, and must not pass a deadline of the clearing that runs meanwhile.
        var day = firm.DispatchedEvery(5)
            .WithDeadlines(
                new MarketDeadlines
                {
                    RoundSeconds = 86_400,
                    NegotiationSeconds = 86_400,
                    ResendSeconds = 3_600,
                }
            );
        var (times, measured, none) = (
            DispatchTimes.Of(day.Day),
            day.Measured(seed: 1, spread: 0.05),
            CancellationToken.None
        );
        var clock = new SkippingClock();
        clock.SkipTo(times.Start.AddHours(-1));
        using var folder = new TempFolder();
        await using var market = await LocalMarket.StartAsync(day.Day, folder.Folder, none, clock);
        await market.ClearAsync(day, none);
        var step = 0;
        clock.SkipTo(times.Start);
        await WrittenAsync();

        Report("alone", await TimeAsync(count => count < Dispatches));
        if (!clearsTomorrow)
        {
            return;
        }

        var tomorrow = market.ClearAsync(day.On(day.Day.DeliveryDate.AddDays(1), day.Day.Horizon.Periods), none);
        Report("while tomorrow is clearing", await TimeAsync(_ => !tomorrow.IsCompleted && step + 1 < times.Steps));
        await tomorrow;

        async Task<TimeSpan[]> TimeAsync(Func<int, bool> goesOn)
        {
            List<TimeSpan> taken = [];
            while (goesOn(taken.Count))
            {
                await Task.Delay(300);
                step++;
                var sentAt = times.StartOfStep(step) - Lead;
                clock.SkipTo(sentAt.AddMilliseconds(-400));
                await Task.Delay(400);
                await market.SubmitAsync(measured.At(day, step - 1) with { At = sentAt }, none);
                await WrittenAsync();
                taken.Add(clock.GetUtcNow() - sentAt);
            }

            return [.. taken.Order()];
        }

        Task WrittenAsync()
        {
            var files = Array.ConvertAll(day.Day.Market.Vpps, vpp =>
                market.Data.CallFile(vpp.Id, day.Day.DeliveryDate, times.StartOfStep(step))
            );
            return TestWaits.UntilAsync(
                () => Task.FromResult(files.All(File.Exists)),
                "the setpoints are written",
                pollMs: 2
            );
        }

        void Report(string when, TimeSpan[] taken)
        {
            Console.WriteLine(
                $"{taken.Length} dispatches {when}: median {taken[taken.Length / 2].TotalSeconds:F3} s, "
                    + $"slowest {taken[^1].TotalSeconds:F3} s"
            );
            bench.Check(
                $"yardsticks from a measurement to the last setpoint, {when}, at the slowest",
                taken[^1] / bench.Yardstick,
                mostYardsticks
            );
        }
    }

    /// <summary>It runs in real time, from wherever it was put.</summary>
    private sealed class SkippingClock : TimeProvider
    {
        private long _aheadTicks;

        public override DateTimeOffset GetUtcNow() => base.GetUtcNow().AddTicks(Volatile.Read(ref _aheadTicks));

        public void SkipTo(DateTimeOffset now) => Volatile.Write(ref _aheadTicks, (now - base.GetUtcNow()).Ticks);
    }
}
