using System.Text.RegularExpressions;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.Support.Servers;

namespace DerMarket.Tests;

[FullSuiteOnly]
public sealed partial class TutorialTests
{
    [Fact]
    public async Task The_tutorial_s_commands_lead_to_a_settled_day_with_one_penalty()
    {
        using var folder = new TempFolder();
        Directory.CreateDirectory(folder["clone"]);
        Directory.CreateSymbolicLink(folder["clone/examples"], Path.Combine(RepositoryFiles.Root, "examples"));
        var address = $"127.0.0.1:{LoopbackPorts.FreePort()}";
        var blocks = Block()
            .Matches(
                File.ReadAllText(Path.Combine(RepositoryFiles.Root, "docs", "tutorial.md"))
                    .Replace("127.0.0.1:8080", address)
            )
            .Select(block => block.Groups[1].Value)
            .ToArray();
        var serving = Array.FindIndex(blocks, block => block.StartsWith("dermarket serve", StringComparison.Ordinal));

        using var preparing = await Terminal("clone", blocks[..serving]).SucceededAsync();
        using var market = Terminal("tutorial", [blocks[serving]]);
        using var trading = await Terminal("tutorial", blocks[(serving + 1)..]).SucceededAsync();

        Assert.True(File.Exists(folder["tutorial/out/report.html"]));
        Assert.Contains("vpp,period,called_mw", trading.Output);
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        string[][] rows = [];
        await UntilAsync(
            async () =>
            {
                rows = DeliveryCases.Cells(
                    await http.GetStringAsync($"http://{address}/api/clearings/2027-01-15/files/settlement.csv", Token)
                );
                return rows.Length == 24;
            },
            "the day is delivered"
        );
        Assert.Equal("12", Assert.Single(rows, row => row[6] != "0.00")[1]);
        Assert.Contains(rows, row => row[5] != "0.00");

        ChildProcess Terminal(string directory, string[] commands) =>
            new(
                "bash",
                [
                    "-ec",
                    $"cd \"$1\"\ndermarket() {{ dotnet \"$0\" \"$@\"; }}\n{string.Concat(commands)}",
                    ChildProcess.DerMarketDll,
                    folder[directory],
                ],
                [new("DERMARKET_URLS", $"http://{address}"), new("no_proxy", "127.0.0.1")]
            );
    }

    [GeneratedRegex("```sh\n(.*?)```", RegexOptions.Singleline)]
    private static partial Regex Block();
}
