using DerMarket.Fleets.Devices;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Tests.Support.Servers;

namespace DerMarket.Tests.Firm;

public sealed class FirmDaemonTests(SharedServers shared) : ServerTests(shared)
{
    [Fact]
    public async Task A_kill_in_the_sweep_resumes_and_the_Python_agent_s_store_delivers_its_award()
    {
        var day = TestCluster
            .UsualDay.WithSolver(solver => solver with { SampleDays = 5000 })
            .With(market => market with { Vpps = [.. market.Vpps, new Vpp("python", 4)] });
        using var cluster = await TestCluster.StartAsync(Servers, day);
        var python = cluster.StartPythonAgent("python", powerMw: 2, energyMwh: 8);
        var date = cluster.NextDate();

        await cluster.PublishAsync(date);
        await cluster.Operator.WaitForOutputAsync($"{date:O}: Dispatching");
        await Task.Delay(500, Token);
        cluster.Operator.Kill();
        Assert.Equal("Dispatching", await cluster.StoredStateAsync(date));
        cluster.StartOperator();

        var result = ClearingResult.FromJson(await cluster.ResultAsync(date));
        Assert.Empty(result.Warnings);
        Assert.Equal(1, await cluster.CountResultsAsync(date));
        Assert.All(result.Vpps[..3], vpp => cluster.AssertStoredSetpointsDeliver(result, vpp));
        var battery = new Der
        {
            Id = "one",
            Kind = DerKind.Battery,
            FirstPeriod = 1,
            LastPeriod = 24,
            MinPowerMw = -2,
            MaxPowerMw = 2,
            Level = new StorageLevel
            {
                Min = 0,
                Max = 8,
                Initial = 4,
            },
        };
        Assert.Single(result.Vpps[3].Set!.Stores!);
        Assert.True(result.Vpps[3].UpMw.Max() > 0.5);
        Assert.All(result.Vpps[3].ScenarioMw, callMw =>
            DeviceReplay.AssertWithinLimits(battery, callMw.Index(), day.Day.Horizon, null)
        );
        await python.WaitForOutputAsync($"award {date:O}:");
        Assert.Contains("Rehearsed reserve cost", await cluster.GetAsync($"/days/{date:O}"));
        await UntilAsync(
            async () => (await cluster.GetAsync("/metrics"))!.Contains("dermarket_rehearsal_reserve_cost"),
            "the rehearsal is a metric"
        );
    }

    /// <summary>DERMARKET_TEST_RELEASE names the dermarket.dll of a build of 272ee2e, the first release.</summary>
    [Fact(Explicit = true)]
    public async Task An_agent_of_the_first_release_wins_a_firm_award()
    {
        var release = Environment.GetEnvironmentVariable("DERMARKET_TEST_RELEASE");
        Assert.SkipWhen(release is null, "DERMARKET_TEST_RELEASE is not set.");
        using var cluster = await TestCluster.StartAsync(Servers, separateAgents: ["east"]);
        cluster.AgentProcess("east").Kill();
        Directory.Delete(cluster.Files["data/vpps/east"], recursive: true);
        cluster.Keep(
            new ChildProcess(
                "dotnet",
                [
                    release,
                    "agent",
                    "--vpp",
                    "east",
                    "--broker",
                    Servers.Broker.UrlOf("east"),
                    "--data",
                    cluster.Files["data"],
                ]
            )
        );
        await cluster.RegisterAsync();
        var date = cluster.NextDate();

        await cluster.PublishAsync(date);

        var result = ClearingResult.FromJson(await cluster.ResultAsync(date));
        Assert.Empty(result.Warnings);
        Assert.Null(result.Vpps[1].Set!.Stores);
        Assert.True(result.Vpps[1].UpMw.Max() > 0);
        Assert.All(result.Vpps, vpp => cluster.AssertStoredSetpointsDeliver(result, vpp));
    }
}
