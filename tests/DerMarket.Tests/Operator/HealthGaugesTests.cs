using System.Diagnostics.Metrics;
using DerMarket.Operator.Health;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Logging;

namespace DerMarket.Tests.Operator;

public sealed class HealthGaugesTests
{
    [Fact]
    public async Task Only_a_problem_that_lasts_is_logged_however_often_readiness_is_asked_for()
    {
        using var folder = new TempFolder();
        await using var services = new ServiceCollection()
            .AddLogging()
            .AddMetrics()
            .AddDependencyCheck(_ => new DiskCheck(folder.Folder, leastBytes: long.MaxValue))
            .BuildServiceProvider();
        var (health, log) = (new HealthMonitor(services), new CountingLogger());
        var gauges = new HealthGauges(health, services.GetRequiredService<IMeterFactory>(), log);
        var bad = await services.GetRequiredService<HealthCheckService>().CheckHealthAsync(Token);
        var good = new HealthReport(new Dictionary<string, HealthReportEntry>(), TimeSpan.Zero);
        List<int> logged = [];

        foreach (var report in (HealthReport[])[bad, bad, good, bad, bad, bad, bad])
        {
            await health.CheckAsync(Token);
            await gauges.PublishAsync(report, Token);
            logged.Add(log.Count);
        }

        Assert.Equal([0, 0, 0, 0, 0, 1, 1], logged);
    }

    private sealed class CountingLogger : ILogger<HealthGauges>
    {
        public int Count { get; private set; }

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Log<TState>(
            LogLevel logLevel,
            EventId eventId,
            TState state,
            Exception? exception,
            Func<TState, Exception?, string> formatter
        )
        {
            Count++;
        }
    }
}
