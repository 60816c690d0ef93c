using System.Text.RegularExpressions;
using DerMarket.Core;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.Live;
using DerMarket.Tests.Support.Servers;
using DerMarket.Tests.WrongValues;

namespace DerMarket.Tests.Access;

public sealed class RunbookTests(SharedServers shared) : ServerTests(shared)
{
    /// <summary>The commands of a restore are run by RestoreTests.</summary>
    [Fact]
    public async Task Every_command_of_the_runbook_runs_as_the_daemon_prints_it()
    {
        await using var market = await new ChangingMarket(ChangingMarket.Learning).StartAsync();
        var date = ChangingMarket.First;
        var runbook = (await market.GetAsync("/runbook"))!;
        var commands = Regex
            .Matches(runbook, "<code>dermarket (.*?)</code>")
            .Select(found => found.Groups[1].Value)
            .ToList();
        Dictionary<string, string> values = new()
        {
            ["CASE"] = market.CaseFolder,
            ["DATE"] = $"{date:O}",
            ["TEXT"] = "a test",
            ["ID"] = "vpp-3",
        };
        var printedUrl = market.Url;

        // The commands stamp their messages with the real time.
        using var replayed = new LiveMarket(market.Day);
        await replayed.StartAsync(market.Day.Day.Market.GateOf(date).AddHours(-1));
        values[printedUrl] = replayed.Url;
        await replayed.Run(["submit", market.CaseFolder, "--only", "ders", "--to", replayed.Url]).SucceededAsync();
        values["FILE"] = Path.Combine(market.CaseFolder, "forecast.csv");
        await RunAsync("--forecast");
        await RunAsync("audit");
        await replayed.MoveToAsync(replayed.Now.AddHours(1));
        await RunAsync("correct");
        await replayed.MoveToAsync(replayed.Now);
        await replayed.AcceptAsync(DeliveryCases.Draw(market.Day, 1).Message(date) with { IssuedAt = replayed.Now });
        await RunAsync("undo");
        await replayed.MoveToAsync(replayed.At(0));
        var actuals = DeliveryCases.Draw(market.Day, 2);
        values["FILE"] = replayed.WriteActuals(
            actuals with
            {
                Series = [.. actuals.Series.Select(series => series with { Mw = series.Mw.Times(0.3) })],
            }
        );
        await RunAsync("--actuals");
        await replayed.SettledAsync(date);
        await RunAsync("confirm");
        values["FILE"] = replayed.Files["meters.csv"];
        File.WriteAllText(values["FILE"], "vpp,period,power_mw\nvpp-3,1,0.5\n");
        await RunAsync("--meters");

        using var live = await LiveMarket.ClearedAsync(LiveCases.SmallIsland);
        await live.MoveToAsync(live.At(0));
        var vppId = live.Day.Day.Market.Vpps[0].Id;
        var columns = live.Day.Day.Forecast.Series;
        File.WriteAllText(
            values["FILE"],
            $"time,{string.Join(',', columns.Select(one => one.Name))}\n"
                + $"{live.Now:yyyy-MM-dd'T'HH:mmzzz},{string.Join(',', columns.Select(one => one.Mw[0]))}\n"
        );
        (values[printedUrl], values["CASE"], values["ID"]) = (live.Url, live.CaseFolder, vppId);
        values["MW"] = $"{(await live.DispatchesAsync()).Last(row => row.Id == vppId).Mw:R}";
        await RunAsync("--measurements");
        await RunAsync("call");

        using var cluster = await TestCluster.StartAsync(Servers);
        (values["ID"], values["AMQP_URL"]) = ("north", Servers.Broker.UrlOf("north"));
        await RunAsync("--leave");
        await UntilAsync(
            async () => await new Caller(cluster).LogAsync("action=leave") is [{ User: "north" }],
            "the log has it"
        );
        Assert.Empty(commands);

        async Task RunAsync(string part)
        {
            var command = commands.Single(one => one.Contains(part));
            commands.Remove(command);
            await market
                .Run([.. command.Split(' ').Select(word => values.GetValueOrDefault(word, word))])
                .SucceededAsync();
        }
    }
}
