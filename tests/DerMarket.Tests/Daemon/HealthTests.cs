using System.Net;
using DerMarket.Contracts;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Operator.Access;
using DerMarket.Operator.Health;
using DerMarket.Tests.Access;
using DerMarket.Tests.Support.Servers;
using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace DerMarket.Tests.Daemon;

[FullSuiteOnly]
public sealed class HealthTests
{
    [Fact]
    public async Task Readiness_the_page_and_the_metrics_show_each_cause_and_submit_waits_for_the_broker()
    {
        await using var servers = TestServers.Unshared(new TestBrokerServer());
        servers.SkipUnlessPrivate();
        using var cluster = await TestCluster.StartAsync(servers);
        await cluster.ShowsAsync("/metrics", "dermarket_deadline_seconds");
        var viewer = await new Caller(cluster).AddAsync("wall", Role.Viewer);
        await viewer.DoAsync("/metrics");
        await using var browser = await TestBrowser.StartAsync();
        await browser.Page.GoToAsync($"{cluster.Url}/sign-in");
        await browser.SignInAsync(viewer.Secret!);

        await servers.Database.WhileFrozenAsync(async () =>
        {
            Assert.Equal(
                (HttpStatusCode.ServiceUnavailable, "Unhealthy\ndatabase"),
                await cluster.RequestAsync("/health/ready")
            );
            Assert.Equal(HttpStatusCode.ServiceUnavailable, (await cluster.RequestAsync("/api/clearings")).Status);
            await ShowsAsync("database", "The database does not answer");
            await viewer.DoAsync("/metrics");
            await cluster.ShowsAsync(
                "/metrics",
                @"(?s)\A(?!.*\ndermarket_(deadline_seconds|dispatch_overdue|missing_periods))"
                    + @".*\ndermarket_gauges_stale(\{[^}]*\})? 1"
            );
        });
        await cluster.ReadyAsync();

        await TestDatabase.ScalarAsync<object>(
            cluster.Database,
            """
            CREATE FUNCTION no_space() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$;
            CREATE TRIGGER no_space BEFORE INSERT ON "Agents" FOR EACH ROW EXECUTE FUNCTION no_space();
            """
        );
        await cluster.SendAsAsync("east", new AgentAnnounced("east", DateTimeOffset.UtcNow));
        await ShowsAsync("disk", "disk is full");
        await TestDatabase.ScalarAsync<object>(cluster.Database, "DROP FUNCTION no_space CASCADE");
        await cluster.ReadyAsync();

        await servers.Broker.Server.ControlAsync("set_vm_memory_high_watermark", "0");
        await ShowsAsync("brokeralarm", "because it is low on memory");
        await servers.Broker.Server.ControlAsync("set_vm_memory_high_watermark", "0.4");
        await cluster.ReadyAsync();

        servers.Broker.Server.Kill();
        await ShowsAsync("broker", "The broker cannot be reached");
        var submit = cluster.Start(
            ["submit", cluster.CaseFolder, "--only", "forecast", "--clear-now", "--wait", "120"],
            new KeyValuePair<string, string>("DERMARKET_BROKER", servers.Broker.UrlOf(BrokerTopology.PublisherUser))
        );
        await submit.WaitForOutputAsync("trying again");
        await servers.Broker.Server.StartAsync();
        await submit.SucceededAsync();
        await cluster.ExactlyOneVerifiedResultAsync(cluster.Day.Day.DeliveryDate);

        async Task ShowsAsync(string cause, string description)
        {
            await cluster.ShowsAsync("/health/ready", $"(?m)^{cause}$");
            await cluster.ShowsAsync("/", description);
            await browser.ShowsAsync(description);
            await browser.AssertUsableAsync($"{cause}-down");
            await cluster.ShowsAsync("/metrics", $"dermarket_problem.*cause=\"{cause}\".* 1");
        }
    }

    [Fact]
    public async Task A_data_folder_with_too_little_room_is_a_problem()
    {
        using var folder = new TempFolder();

        var roomy = await new DiskCheck(folder.Folder, leastBytes: 1).CheckHealthAsync(new(), Token);
        var full = await new DiskCheck(folder.Folder, long.MaxValue).CheckHealthAsync(new(), Token);

        Assert.Equal((HealthStatus.Healthy, HealthStatus.Unhealthy), (roomy.Status, full.Status));
        Assert.Equal(ProblemCause.Disk, Assert.IsType<HealthProblem>(Assert.Single(full.Data.Values)).Cause);
    }
}
