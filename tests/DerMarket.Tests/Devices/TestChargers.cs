using System.Diagnostics;
using System.Text.Json;

namespace DerMarket.Tests.Devices;

/// <param name="Unit">That in which it takes limits: A or W.</param>
/// <param name="Quirk">One of those in chargers.js.</param>
internal sealed record TestCharger(string Id, double Kw, int Phases, string Unit, string? Quirk = null)
{
    public string Password => $"the-password-of-{Id}";
}

internal sealed record ChargerReport(string Id, int Pauses, int Refusals, int Clears, double PowerKw, double LimitKw);

/// <summary>Drives Peers/chargers.js.</summary>
internal sealed class TestChargers : IDisposable
{
    private readonly Process _node = Process.Start(
        new ProcessStartInfo(
            "node",
            [Path.Combine(RepositoryFiles.Root, "tests/DerMarket.Tests/Devices/Peers/chargers.js")]
        )
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            Environment = { ["NODE_PATH"] = Path.Combine(RepositoryFiles.Root, "TestResults/peers/node_modules") },
        }
    )!;

    public async Task<JsonElement> DoAsync(object order)
    {
        await _node.StandardInput.WriteLineAsync(JsonSerializer.Serialize(order, JsonSerializerOptions.Web));
        var line = await _node.StandardOutput.ReadLineAsync(Token).AsTask().WaitAsync(TimeSpan.FromMinutes(2), Token);
        var answer = JsonElement.Parse(
            line ?? throw new IOException("chargers.js has ended. Run ops/install-test-servers.sh.")
        );
        Assert.False(answer.TryGetProperty("error", out var error), $"{error}");
        return answer.GetProperty("result");
    }

    /// <summary>It fails if any frame so far was invalid.</summary>
    public async Task<Dictionary<string, ChargerReport>> ReportAsync()
    {
        var report = await DoAsync(new { Command = "report" });
        Assert.Empty(report.GetProperty("invalid").EnumerateArray());
        return report
            .GetProperty("chargers")
            .Deserialize<ChargerReport[]>(JsonSerializerOptions.Web)!
            .ToDictionary(one => one.Id);
    }

    public void Dispose()
    {
        _node.Kill();
        _node.Dispose();
    }
}
