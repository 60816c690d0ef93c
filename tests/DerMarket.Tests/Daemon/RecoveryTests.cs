using DerMarket.Grid.Results;
using DerMarket.Hosting;
using DerMarket.Hosting.Daemons;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Operator;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.Support.Servers;
using Microsoft.Extensions.Logging.Abstractions;

namespace DerMarket.Tests.Daemon;

public sealed class RecoveryTests(SharedServers shared) : ServerTests(shared)
{
    [Fact]
    public async Task Forecasts_that_waited_for_the_operator_are_read_before_the_gate_closes()
    {
        using var cluster = await TestCluster.StartAsync(Servers);
        var date = cluster.NextDate();
        await cluster.SubmitAsync(cluster.ForecastFor(date, clearNow: false), TimeSpan.FromMinutes(1));
        cluster.Operator.Kill();
        var last = cluster.ForecastFor(date, clearNow: false) with { IssuedAt = DateTimeOffset.UtcNow.AddMinutes(1) };
        await cluster.SubmitAsync(cluster.ForecastFor(date, clearNow: false), TimeSpan.Zero);
        await cluster.SubmitAsync(last, TimeSpan.Zero);

        var market = cluster.Day.Day.Market;
        var daemon = new OperatorDaemon(
            new OperatorSettings(market, cluster.Day.Day.Network),
            new DaemonDataFolder(cluster.Files["data"]),
            [cluster.Url]
        )
        {
            Broker = new BrokerAddress(Servers.Broker.UrlOf(BrokerTopology.OperatorUser)),
            Postgres = cluster.Database,
            Time = new ShiftedClock(market.GateOf(date).AddMinutes(5) - DateTimeOffset.UtcNow),
        };
        await using var host = await RunningHost.StartAsync(daemon.BuildAsync(NullLoggerFactory.Instance, Token));

        await cluster.ResultAsync(date);
        using var data = new DaemonDataFolder(cluster.Files["data"]);
        Assert.Contains(last.Id, File.ReadAllText(data.AwardFile("east", date)));
    }

    /// <summary>The steps of docs/runbook.md.</summary>
    [Fact]
    public async Task After_a_restore_no_day_clears_again_and_an_agent_gets_its_lost_award_back()
    {
        using var cluster = await TestCluster.StartAsync(Servers, separateAgents: ["east"]);
        DateOnly[] dates = [cluster.NextDate(), cluster.NextDate()];
        await cluster.SubmitAsync(cluster.ForecastFor(dates[0], clearNow: false), TimeSpan.FromMinutes(1));
        await TestDatabase.ClientAsync(
            "pg_dump",
            cluster.Database,
            "--format=custom",
            $"--file={cluster.Files["backup"]}"
        );
        List<string> published = [];
        foreach (var date in dates)
        {
            await cluster.PublishAsync(date);
            published.Add(await cluster.ResultAsync(date));
        }

        cluster.Operator.Kill();
        cluster.AgentProcess("east").Kill();
        Directory.Delete(cluster.Files["data/vpps/east"], recursive: true);
        await RestoreTests.RestoreAsync(cluster.Database, cluster.Files["backup"]);
        Assert.Equal(
            ("Collecting", null),
            (await cluster.StoredStateAsync(dates[0]), await cluster.StoredStateAsync(dates[1]))
        );
        cluster.StartOperator();

        await cluster.ReadyAsync();

        foreach (var (date, result) in dates.Zip(published))
        {
            var other = cluster.ForecastFor(date) with { Scenarios = null };
            Assert.Contains("has closed", (await cluster.SubmitAsync(other, TimeSpan.FromMinutes(1)))!.Reason);
            Assert.Equal(result, await cluster.GetAsync($"/api/clearings/{date:O}/result"));
        }

        cluster.StartAgent("east");
        await cluster.ShowsAsync("/api/agents", "\"isFleetEmpty\":true");
        await cluster.ShowsAsync("/", "No DERs");

        await cluster.ShowsAsync($"/api/clearings/{dates[0]:O}", "\"shortfallsMw\":\\{\"east\"");
        await cluster.RegisterAsync();
        await cluster.ShowsAsync($"/api/clearings/{dates[0]:O}", "\"shortfallsMw\":\\{\\}");
        await cluster.ExactlyOneVerifiedResultAsync(dates[0]);
    }

    [Fact]
    public async Task An_agent_that_lost_its_database_asks_for_its_firm_award_and_delivers_it_once_its_DERs_are_back()
    {
        using var cluster = await TestCluster.StartAsync(Servers, DeliveryCases.FirmDay, separateAgents: ["east"]);
        var date = cluster.NextDate();
        await cluster.PublishAsync(date);
        var result = ClearingResult.FromJson(await cluster.ResultAsync(date));
        cluster.AgentProcess("east").Kill();
        Directory.Delete(cluster.Files["data/vpps/east"], recursive: true);

        cluster.StartAgent("east");

        await cluster.ShowsAsync($"/api/clearings/{date:O}", "\"shortfallsMw\":\\{\"east\"");
        await cluster.RegisterAsync();
        await cluster.ShowsAsync($"/api/clearings/{date:O}", "\"shortfallsMw\":\\{\\}");
        cluster.AssertStoredSetpointsDeliver(result, result.Vpps[1]);
    }

    private sealed class ShiftedClock(TimeSpan shift) : TimeProvider
    {
        public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + shift;
    }
}
