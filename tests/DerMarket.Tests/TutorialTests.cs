using System.Text.RegularExpressions;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.Support.Servers;

namespace DerMarket.Tests;

/// <summary>Each tutorial's commands, as they stand in its page.</summary>
[FullSuiteOnly]
public sealed partial class TutorialTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly string _address = $"127.0.0.1:{LoopbackPorts.FreePort()}";

    [Fact]
    public async Task An_operator_reaches_a_live_and_settled_day_with_one_penalty()
    {
        var blocks = BlocksOf("tutorial.md");
        var serving = IndexOf(blocks, "dermarket serve");

        using var preparing = await Terminal(".", blocks[..serving]).SucceededAsync();
        using var market = Terminal("tutorial", [blocks[serving]]);
        using var trading = await Terminal("tutorial", blocks[(serving + 1)..]).SucceededAsync();

        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        var rows = DeliveryCases.Cells(
            await http.GetStringAsync($"http://{_address}/api/clearings/2027-01-15/files/settlement.csv", Token)
        );
        Assert.True(File.Exists(_folder["tutorial/out/report.html"]));
        Assert.Equal(288, Directory.GetFiles(_folder["tutorial/data/vpps/depot/calls/2027-01-15"]).Length);
        Assert.Equal(24, rows.Length);
        var fined = Assert.Single(rows, row => row[6] != "0.00");
        Assert.Equal("12", fined[1]);
        Assert.Contains(fined[6], trading.Output);
        Assert.Contains(rows, row => row[5] != "0.00");
    }

    [Fact]
    public async Task An_aggregator_sees_its_pay_and_steers_a_charger()
    {
        var blocks = BlocksOf("tutorial-vpp.md");
        var (serving, charging) = (IndexOf(blocks, "dermarket serve"), IndexOf(blocks, "python3"));

        using var preparing = await Terminal(".", blocks[..serving]).SucceededAsync();
        using var market = Terminal("trial", [blocks[serving]]);
        using var sending = await Terminal("trial", blocks[(serving + 1)..charging]).SucceededAsync();
        using var charger = Terminal("trial", [blocks[charging]]);
        await charger.WaitForOutputAsync("Connected");
        using var steering = await Terminal(
                "trial",
                [$"export DERMARKET_TO=http://{_address}\n", .. blocks[(charging + 1)..]]
            )
            .SucceededAsync();

        Assert.Matches(@"Paid to depot\W+[1-9]", preparing.Output);
        Assert.Matches("wallbox-1,charger,.*,following,", steering.Output);
        Assert.Contains("Limit:", charger.Output);
    }

    public void Dispose() => _folder.Dispose();

    private static int IndexOf(string[] blocks, string start) =>
        Array.FindIndex(blocks, block => block.StartsWith(start, StringComparison.Ordinal));

    [GeneratedRegex("```sh\n(.*?)```", RegexOptions.Singleline)]
    private static partial Regex Block();

    private string[] BlocksOf(string page)
    {
        var text = File.ReadAllText(Path.Combine(RepositoryFiles.Root, "docs", page))
            .Replace("127.0.0.1:8080", _address)
            .Replace("127.0.0.1:9000", $"127.0.0.1:{LoopbackPorts.FreePort()}");
        return [.. Block().Matches(text).Select(block => block.Groups[1].Value)];
    }

    private ChildProcess Terminal(string directory, string[] commands) =>
        new(
            "bash",
            [
                "-ec",
                $"cd \"$1\"\ndermarket() {{ dotnet \"$0\" \"$@\"; }}\n{string.Concat(commands)}",
                ChildProcess.DerMarketDll,
                _folder[directory],
            ],
            [new("DERMARKET_URLS", $"http://{_address}"), new("no_proxy", "127.0.0.1")]
        );
}
