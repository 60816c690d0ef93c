using DerMarket.Infrastructure.Amqp;
using DerMarket.Tests.Support.Servers;
using static DerMarket.Tests.Delivery.DeliveryCases;
using static DerMarket.Tests.Live.LiveCases;

namespace DerMarket.Tests.Live;

public sealed class BrokerClockTests(SharedServers shared) : ServerTests(shared)
{
    [Fact]
    public async Task A_simulated_clock_on_a_broker_waits_for_the_agents_and_goes_on_after_a_restart()
    {
        var day = SixBus(dispatchMinutes: 30);
        var (date, start) = (day.Day.DeliveryDate, day.Day.Market.GateOf(day.Day.DeliveryDate).AddHours(-1));
        using var cluster = await TestCluster.PrepareAsync(Servers, day);
        string[] shared = ["--clock-file", cluster.Files["clock"], "--data", cluster.Files["data"]];
        var first = await ServeAsync();
        foreach (var vppId in day.Ders.Select(fleet => fleet.Key))
        {
            cluster.Run(["agent", "--vpp", vppId, "--broker", Servers.Broker.UrlOf(vppId), .. shared]);
        }

        await cluster
            .Run(["submit", cluster.CaseFolder, "--broker", Servers.Broker.UrlOf(BrokerTopology.PublisherUser)])
            .SucceededAsync();
        await MoveAsync($"{date:O}T12:10");
        first.Stop();
        await ServeAsync();
        var resumed = await cluster.Run(["clock", "--to", cluster.Url]).SucceededAsync();
        await MoveAsync("24:00");

        var log = await cluster
            .Run(["audit", "--date", $"{date:O}", "--no-feeds", "--to", cluster.Url])
            .SucceededAsync();

        Assert.Contains($"{date:O}T12:10", resumed.Output);
        Assert.Contains(
            "publishForecast",
            Assert.Single(log.Output.Split('\n', StringSplitOptions.RemoveEmptyEntries))
        );
        await cluster.ShowsAsync("/", "3 of 3 heard");
        await cluster.SettledAsync(date);
        Assert.Equal(48, Dispatches(await cluster.FileAsync(date, "dispatches.csv")).DistinctBy(row => row.At).Count());
        Assert.All(Cells(await cluster.FileAsync(date, "settlement.csv")), row => Assert.Equal("0.00", row[6]));
        Assert.All(day.Ders, fleet =>
            Assert.Equal(48, Directory.GetFiles(cluster.Files[$"data/vpps/{fleet.Key}/calls/{date:O}"]).Length)
        );

        async Task<RunningProgram> ServeAsync()
        {
            cluster.Url = $"http://127.0.0.1:{LoopbackPorts.FreePort()}";
            var broker = Servers.Broker.UrlOf(BrokerTopology.OperatorUser);
            var daemon = cluster.Run([
                "serve",
                "--market",
                cluster.CaseFolder,
                "--urls",
                cluster.Url,
                "--broker",
                broker,
                "--database",
                cluster.Database,
                "--clock",
                $"{start:O}",
                .. shared,
            ]);
            await cluster.ReadyAsync();
            return daemon;
        }

        Task MoveAsync(string time) => cluster.Run(["clock", time, "--to", cluster.Url]).SucceededAsync();
    }
}
