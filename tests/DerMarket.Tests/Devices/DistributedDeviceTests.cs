using DerMarket.Tests.Support.Servers;

namespace DerMarket.Tests.Devices;

public sealed class DistributedDeviceTests(SharedServers shared) : ServerTests(shared)
{
    [Fact]
    public async Task An_agent_on_the_broker_takes_chargers_and_shows_them_in_its_fleet_its_health_and_its_metrics()
    {
        using var cluster = await TestCluster.PrepareAsync(Servers);
        using var homes = new TestHomes("north", []);
        using var monitor = new TestDeployment(cluster.Day) { Url = $"http://127.0.0.1:{LoopbackPorts.FreePort()}" };
        var (port, login) = (LoopbackPorts.FreePort(), (string[])["--broker", Servers.Broker.UrlOf("north")]);
        var file = Path.Combine(cluster.Files.Folder, "chargers.csv");
        cluster.Run([
            "agent",
            "--vpp",
            "north",
            .. login,
            "--data",
            cluster.Files["own"],
            "--ocpp",
            $"ws://127.0.0.1:{port}",
            "--mqtt",
            homes.Url,
            "--monitor",
            monitor.Url,
        ]);
        await UntilAsync(
            async () => await monitor.GetAsync("/health/live") is not null,
            "the agent runs",
            () => cluster.Logs
        );
        await monitor.ShowsAsync("/health/ready", @"\AUnhealthy\nmqtt\z");
        await homes.StartAsync();
        await monitor.ReadyAsync();

        File.WriteAllText(file, "vpp,id,power_kw,phases,password\nnorth,wall box,11000,3,007\n");
        var refused = await cluster.Run(["submit", cluster.Files.Folder, "--only", "chargers", .. login]).EndedAsync();
        File.WriteAllText(file, "vpp,id,power_kw,phases,password\nnorth,wall box,11,3,007\nnorth,other,11,3,007\n");
        await cluster.Run(["submit", cluster.Files.Folder, "--only", "chargers", .. login]).SucceededAsync();
        using var charger = (await PlainCharger.TryConnectAsync(port, "wall box", "007")).Charger!;
        await charger.CallAsync(
            "StartTransaction",
            new
            {
                ConnectorId = 1,
                IdTag = "t",
                MeterStart = 0,
                Timestamp = DateTimeOffset.UtcNow,
            }
        );
        var asked = await cluster
            .Run([
                "charge",
                "wall box",
                "--vpp",
                "north",
                "--kwh",
                "50",
                "--by",
                $"{DateTime.UtcNow.AddHours(1):s}Z",
                .. login,
            ])
            .SucceededAsync();
        var listed = await cluster.Run(["fleet", "2027-01-15", "--vpp", "north", .. login]).SucceededAsync();

        Assert.Contains("chargers.csv, line 2: power_kw is 11000", refused.Errors);
        Assert.Contains("so it charges at once", asked.Errors);
        Assert.Matches("other,charger,+silent.*\n+wall box,charger,+unrestricted", listed.Output);
        await monitor.ShowsAsync("/metrics", @"dermarket_devices_connected\{.*ocpp.*\} 1\b");
    }
}
