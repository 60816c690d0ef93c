using DerMarket.Agent.Hosting;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Tests.Support.Servers;
using Microsoft.Extensions.Hosting;
using static DerMarket.Tests.Delivery.DeliveryCases;

namespace DerMarket.Tests.Delivery;

public sealed class DistributedDeliveryTests(SharedServers shared) : ServerTests(shared)
{
    [Fact]
    public async Task A_day_on_the_broker_is_the_day_that_replay_gives_and_the_Python_agent_takes_part()
    {
        var day = FirmDay.With(market => market with { Vpps = [.. market.Vpps, new Vpp("python", 4)] });
        using var cluster = await TestCluster.StartAsync(Servers, day);
        var python = cluster.StartPythonAgent("python", powerMw: 2, energyMwh: 8);
        var (date, actuals) = (day.Day.DeliveryDate, Draw(day, 1));
        await cluster.PublishAsync(date);
        var result = ClearingResult.FromJson(await cluster.ResultAsync(date));
        string[] submit = ["submit", cluster.CaseFolder, "--actuals", cluster.WriteActuals(actuals), "--broker"];

        var forged = await cluster.Run([.. submit, Servers.Broker.UrlOf("north")]).EndedAsync();
        await cluster
            .Run([.. submit, Servers.Broker.UrlOf(BrokerTopology.PublisherUser), "--through", "9"])
            .SucceededAsync();
        await cluster.DeliveryAsync(date, status => status is { OperatedPeriods: 9, AwaitedVpps: [] });
        python.Kill();
        python = cluster.StartPythonAgent("python", powerMw: 2, energyMwh: 8);
        await cluster.SubmitAsync(actuals.Message(date), TimeSpan.FromMinutes(1));
        await cluster.SettledAsync(date);

        Assert.NotEqual(0, forged.ExitCode);
        Assert.Contains("refused", forged.Errors, StringComparison.OrdinalIgnoreCase);
        var operation = await cluster.FileAsync(date, "operation.csv");
        var replayed = Cells(day.ReplayedCsv(result, actuals));
        Assert.Equal(replayed.Select(row => row[..4]), Cells(operation).Select(row => row[..4]));
        Assert.All(replayed.Zip(Cells(operation)), rows =>
            Assert.Equal(double.Parse(rows.First[4], null), double.Parse(rows.Second[4], null), 1e-9)
        );
        Assert.True(CallsMw(operation, "python").MaxAbs() > 0.5);
        Assert.All(result.Vpps[..3], vpp =>
            AssertFollowed(day, cluster.Files["data"], date, vpp.Id, CallsMw(operation, vpp.Id))
        );
        Assert.All(Cells(await cluster.FileAsync(date, "settlement.csv")), row => Assert.Equal("0.00", row[6]));
        await python.WaitForOutputAsync($"statement {date:O}, number 1");
    }

    /// <summary>DERMARKET_TEST_RELEASE_2 names the dermarket.dll of a build of a035200, the second release.</summary>
    [Fact(Explicit = true)]
    public async Task An_agent_of_the_second_release_wins_an_award_and_follows_every_call()
    {
        var release = Environment.GetEnvironmentVariable("DERMARKET_TEST_RELEASE_2");
        Assert.SkipWhen(release is null, "DERMARKET_TEST_RELEASE_2 is not set.");
        using var cluster = await TestCluster.PrepareAsync(Servers, FirmDay);
        cluster.StartOperator();
        cluster.StartAgent("north");
        cluster.StartAgent("south");
        string[] agent = ["agent", "--vpp", "east", "--broker", Servers.Broker.UrlOf("east")];
        cluster.Keep(new ChildProcess("dotnet", [release, .. agent, "--data", cluster.Files["data"]]));
        await cluster.ReadyAsync();
        await cluster.RegisterAsync();
        var date = cluster.NextDate();

        await cluster.PublishAsync(date);
        await cluster.VerifiedResultAsync(date);
        await cluster.SubmitAsync(Draw(FirmDay, 1).Message(date), TimeSpan.FromMinutes(1));
        await cluster.SettledAsync(date);

        var callsMw = CallsMw(await cluster.FileAsync(date, "operation.csv"), "east");
        Assert.True(callsMw.MaxAbs() > 0);
        AssertFollowed(FirmDay, cluster.Files["data"], date, "east", callsMw);
        Assert.All(Cells(await cluster.FileAsync(date, "settlement.csv")), row => Assert.Equal("0.00", row[6]));
    }

    [Fact]
    public async Task A_silent_agent_is_not_called_but_fined_and_is_called_again_when_it_is_back()
    {
        var day = FirmDay.WithDeadlines(new MarketDeadlines { ResendSeconds = 0.5, ActivationSeconds = 6 });
        using var cluster = await TestCluster.StartAsync(Servers, day);
        var (date, actuals) = (cluster.NextDate(), Draw(day, 1));
        await cluster.PublishAsync(date);
        var result = ClearingResult.FromJson(await cluster.ResultAsync(date));
        var north = result.Vpps[0];

        cluster.Agents["north"].Stop();
        await cluster.SubmitAsync(actuals.Message(date, [.. Enumerable.Range(1, 8)]), TimeSpan.FromMinutes(1));
        await cluster.DeliveryAsync(date, status => status is { OperatedPeriods: 8, SilentVpps: ["north"] });
        await cluster.ShowsAsync($"/days/{date:O}", "Silent:</strong> north");
        await cluster.ShowsAsync("/metrics", @"silent_periods_total\{.*north.*\} 8");
        await cluster.ShowsAsync("/metrics", @"missed_periods_total\{.*north.*\} [1-8]");

        // The calls that waited for it are lost, and its deadline has long passed.
        await using (var admin = await Servers.Broker.ConnectAsync(TestBroker.Admin))
        {
            await using var channel = await admin.CreateChannelAsync(cancellationToken: Token);
            await Task.Delay(TimeSpan.FromSeconds(day.Day.Market.ActivationTime.TotalSeconds + 1), Token);
            await channel.QueuePurgeAsync(BrokerTopology.AgentQueue("north"), Token);
        }

        cluster.StartAgent("north");
        await cluster.DeliveryAsync(date, status => status.AwaitedVpps is []);
        await cluster.SubmitAsync(actuals.Message(date), TimeSpan.FromMinutes(1));
        await cluster.SettledAsync(date);

        var callsMw = CallsMw(await cluster.FileAsync(date, "operation.csv"), "north");
        Assert.Equal(north.BaselineMw[..8], callsMw[..8]);
        Assert.True(callsMw[8..].Minus(north.BaselineMw[8..]).MaxAbs() > 0.1);
        var penalties = Cells(await cluster.FileAsync(date, "settlement.csv"))
            .Select(row => double.Parse(row[6], null))
            .ToArray();
        var withheldMw = Math.Abs(CallsMw(day.ReplayedCsv(result, actuals), "north")[0] - north.BaselineMw[0]);
        Assert.Equal(
            200 * Math.Max(0, withheldMw - (0.05 * Math.Max(north.UpMw[0], north.DownMw[0]))),
            penalties[0],
            0.005
        );
        Assert.True(penalties[..8].Sum() > 0);
        Assert.Equal(0, penalties[8..].Sum());
    }

    /// <summary>
    /// If DERMARKET_TEST_RELEASE names the dermarket.dll of 272ee2e, the first release, that is the agent. Otherwise it
    /// is today's, with a sink that was written against that release.
    /// </summary>
    [Fact]
    public async Task An_agent_that_knows_no_activation_is_not_called_and_not_fined_and_the_page_says_so()
    {
        using var cluster = await TestCluster.PrepareAsync(Servers, FirmDay);
        cluster.StartOperator();
        cluster.StartAgent("north");
        cluster.StartAgent("south");
        await cluster.ReadyAsync();
        var builder = Host.CreateEmptyApplicationBuilder(null);
        var url = Servers.Broker.UrlOf("east");
        if (Environment.GetEnvironmentVariable("DERMARKET_TEST_RELEASE") is { } release)
        {
            cluster.Keep(
                new ChildProcess(
                    "dotnet",
                    [release, "agent", "--vpp", "east", "--broker", url, "--data", cluster.Files["data"]]
                )
            );
        }
        else
        {
            builder.Services.AddDerMarketAgent<DiscardingSink>(
                new AgentOptions
                {
                    VppId = "east",
                    BrokerUrl = url,
                    StoreFile = cluster.Files["east.db"],
                }
            );
        }

        await using var host = await RunningHost.StartAsync(Task.FromResult(builder.Build()));
        await cluster.RegisterAsync();
        var date = cluster.NextDate();
        await cluster.PublishAsync(date);
        var east = ClearingResult.FromJson(await cluster.ResultAsync(date)).Vpps[1];

        await cluster.SubmitAsync(
            new MetersRead("m", DateTimeOffset.UtcNow, date, [new("east", 1, 50)]),
            TimeSpan.FromMinutes(1)
        );
        await cluster.SubmitAsync(Draw(FirmDay, 1).Message(date), TimeSpan.FromMinutes(1));
        await cluster.SettledAsync(date);

        Assert.True(east.UpMw.Max() > 0);
        Assert.Equal(east.BaselineMw, CallsMw(await cluster.FileAsync(date, "operation.csv"), "east"));
        var rows = Cells(await cluster.FileAsync(date, "settlement.csv")).Where(row => row[0] == "east").ToArray();
        Assert.Equal("50", rows[0][3]);
        Assert.All(rows, row => Assert.Equal(["0.00", "0.00", row[4]], row[5..8]));
        await cluster.ShowsAsync($"/days/{date:O}", "Not called and not fined:</strong> east");
        Assert.DoesNotContain("rejected", cluster.Logs, StringComparison.OrdinalIgnoreCase);
    }
}
