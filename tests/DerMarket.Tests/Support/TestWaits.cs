using System.Diagnostics;

namespace DerMarket.Tests.Support;

/// <summary>What every test has at hand.</summary>
internal static class TestWaits
{
    public static CancellationToken Token => TestContext.Current.CancellationToken;

    /// <summary>Waits for a condition. The limit only keeps a broken test from hanging.</summary>
    /// <param name="pollMs">Longer where asking costs another process time.</param>
    public static async Task UntilAsync(
        Func<Task<bool>> condition,
        string what,
        Func<string>? details = null,
        int pollMs = 20
    )
    {
        for (var waiting = Stopwatch.StartNew(); !await condition(); await Task.Delay(pollMs, Token))
        {
            if (waiting.Elapsed > TimeSpan.FromMinutes(2))
            {
                Assert.Fail($"Gave up waiting until {what}.\n{details?.Invoke()}");
            }
        }
    }

    public static Task UntilAsync(Func<bool> condition, string what, Func<string>? details = null) =>
        UntilAsync(() => Task.FromResult(condition()), what, details);
}
