using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Tests.Support.Servers;

namespace DerMarket.Tests.Daemon;

public sealed class DistributedTests(SharedServers shared) : ServerTests(shared)
{
    [Fact]
    public async Task Three_VPPs_get_the_awards_of_clear_and_the_day_can_be_exported()
    {
        using var cluster = await TestCluster.PrepareAsync(Servers);
        cluster.SeparateAgents = ["north"];
        cluster.StartOperator();
        cluster.Day.Ders.Select(fleet => fleet.Key).ToList().ForEach(cluster.StartAgent);
        await cluster.ReadyAsync();
        var date = cluster.Day.Day.DeliveryDate;
        Assert.Null(await cluster.GetAsync($"/api/clearings/{date:O}/result"));

        await cluster
            .Run([
                "submit",
                cluster.CaseFolder,
                "--broker",
                Servers.Broker.UrlOf(BrokerTopology.PublisherUser),
                "--clear-now",
            ])
            .SucceededAsync();

        await cluster.VerifiedResultAsync(date);
        var cleared = await cluster
            .Start(["clear", cluster.CaseFolder, "--json", "--out", cluster.Files["out"]])
            .SucceededAsync();
        Assert.Equal(cleared.Output, await cluster.ResultAsync(date));

        await cluster
            .Run(["export", $"{date:O}", cluster.Files["export"], "--database", cluster.Database])
            .SucceededAsync();
        Assert.All(["market.json", "network.m", "forecast.csv", "scenarios.csv"], file =>
            Assert.Equal(
                File.ReadAllText(cluster.Files[$"case/{file}"]),
                File.ReadAllText(cluster.Files[$"export/{file}"])
            )
        );
        Assert.Equal(cleared.Output, File.ReadAllText(cluster.Files["export/result.json"]));
        Assert.Empty(Case.Read(cluster.Files["export"]).Ders);

        foreach (var process in (ChildProcess[])[cluster.Operator, cluster.AgentProcess("north")])
        {
            await process.SignalAsync("TERM");
            await process.SucceededAsync();
        }

        Assert.DoesNotContain(
            new BrokerAddress(Servers.Broker.UrlOf(BrokerTopology.OperatorUser)).Password,
            cluster.Logs
        );
        Assert.DoesNotContain("database-secret", cluster.Logs);

        // From an hour before gate closure on, the operator rightly complains that tomorrow has no forecast.
        Assert.DoesNotMatch(" fail: (?!.*MissingForecastMonitor).*", cluster.Logs);
    }

    [Fact]
    public async Task The_Python_agent_wins_an_award_that_its_battery_can_deliver()
    {
        using var cluster = await TestCluster.StartAsync(
            Servers,
            TestCluster.RefinedDay.With(market => market with { Vpps = [.. market.Vpps, new Vpp("python", 4)] })
        );
        var python = cluster.StartPythonAgent("python", powerMw: 2, energyMwh: 8);
        var date = cluster.NextDate();

        await cluster.PublishAsync(date);

        var result = ClearingResult.FromJson(await cluster.ResultAsync(date));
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
        Assert.StartsWith("The lower bound holds python", Assert.Single(result.Warnings));
        Assert.True(result.Vpps[3].UpMw.Max() > 0.5);
        Assert.All(
            result.Vpps[3].ScenarioMw,
            new DeliverabilityChecker([battery], new Horizon(24, 60), null).AssertDeliverable
        );
        await python.WaitForOutputAsync($"award {date:O}:");
    }

    [Fact]
    public async Task An_agent_turns_a_profile_of_its_published_set_into_setpoints_over_the_bus_and_from_its_folder()
    {
        using var cluster = await TestCluster.StartAsync(Servers, TestCluster.RefinedDay);
        var date = cluster.NextDate();
        await cluster.PublishAsync(date);
        var set = ClearingResult.FromJson(await cluster.ResultAsync(date)).Vpps[0].Set!;
        var profile = set.Vertices[^1].Plus(set.Vertices[200]).Plus(set.TranslationMw).Times(1.0 / 3);
        File.WriteAllLines(
            cluster.Files["profile.csv"],
            ["period,power_mw", .. profile.Select((mw, t) => $"{t + 1},{mw}")]
        );

        // The day's fleet is frozen, whatever has happened to the registrations since.
        await cluster.SubmitAsync(
            new DersRegistered("none", DateTimeOffset.UtcNow, "north", []) { ReplacesEarlier = true },
            TimeSpan.FromMinutes(1)
        );
        foreach (
            var source in (string[][])
                [
                    ["--broker", Servers.Broker.UrlOf("north")],
                    ["--data", cluster.Files["data"]],
                ]
        )
        {
            string[] command =
            [
                "setpoints",
                cluster.Files["profile.csv"],
                "--vpp",
                "north",
                "--json",
                .. source,
                "--date",
            ];
            var answered = await cluster.Run([.. command, $"{date:O}"]).SucceededAsync();
            var refused = await cluster.Run([.. command, "2001-01-01"]).EndedAsync();

            Assert.Equal(
                new double[24],
                Cli.SetpointsCommandTests.AssertDelivers(
                    DeliverabilityChecker.For(cluster.Day, "north"),
                    answered.Output,
                    profile
                ).ShortfallMw
            );
            Assert.True(refused.ExitCode == 2 && refused.Errors.Contains("no award for 2001-01-01"), refused.Errors);
        }
    }

    [Fact]
    public async Task Over_TLS_on_an_empty_broker_with_one_user_a_day_clears_and_a_wrong_certificate_is_refused()
    {
        Servers.SkipUnlessPrivate();
        using var deployment = await TestCluster.PrepareAsync(Servers, RepositoryFiles.ReadExample("toy"));
        var trusted = KeyValuePair.Create("SSL_CERT_FILE", Servers.Broker.Server.CertificateFile);
        deployment.Serve(trusted, Broker("localhost"));
        deployment.Start(["agent", "--vpp", "vpp-1", "--data", deployment.Files["data"]], trusted, Broker("localhost"));
        await deployment.ReadyAsync();
        string[] submit = ["submit", deployment.CaseFolder, "--clear-now"];

        var unknownIssuer = await deployment.Start(submit, Broker("localhost")).EndedAsync();
        var otherName = await deployment.Start(submit, trusted, Broker("127.0.0.1")).EndedAsync();
        await deployment.Start(submit, trusted, Broker("localhost")).SucceededAsync();

        Assert.All([unknownIssuer, otherName], refused =>
            Assert.True(refused.ExitCode == 1 && refused.Errors.Contains("certificate"), refused.Errors)
        );
        Assert.Equal(984.17, (await deployment.VerifiedResultAsync(deployment.Day.Day.DeliveryDate)).Cost.Total, 0.01);

        KeyValuePair<string, string> Broker(string host) =>
            new("DERMARKET_BROKER", Servers.Broker.Server.EmptyTlsUrl(host));
    }
}
