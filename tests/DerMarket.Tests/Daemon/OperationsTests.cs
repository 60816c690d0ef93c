using System.Text.Json;
using System.Text.Json.Nodes;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Results;
using DerMarket.Hosting;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Operator.Admissions;
using DerMarket.Operator.Api;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.Support.Servers;
using DerMarket.Tests.WrongValues;
using Microsoft.AspNetCore.Http;

namespace DerMarket.Tests.Daemon;

/// <summary>What keeps a daemon well over months: its logins, its units, its files and its memory.</summary>
public sealed class OperationsTests
{
    [Fact]
    public async Task A_dismissal_takes_the_login_out_of_the_definitions_that_the_broker_loads()
    {
        await using var market = await new ChangingMarket(ChangingMarket.Learning).StartAsync();
        await market.PostAsync(AdmissionEndpoints.Vpps, new AdmissionRequest("late", 4));
        string[] vpps = ["vpp-3", "late"];
        var passwords = BrokerDefinitions.Users(vpps).ToDictionary(user => user, _ => "secret");
        File.WriteAllText(market.Files["definitions.json"], BrokerDefinitions.Write(vpps, "/", passwords));

        await market.Run(["dismiss", "late", "--to", market.Url, "--out", market.Files.Folder]).SucceededAsync();

        var users = JsonNode.Parse(File.ReadAllText(market.Files["definitions.json"]))!["users"]!.AsArray();
        Assert.Equal(BrokerDefinitions.Users(["vpp-3"]).Order(), users.Select(user => (string)user!["name"]!).Order());
    }

    [Fact]
    public void Each_agent_s_unit_has_a_user_of_its_own()
    {
        var unit = File.ReadAllLines(
            Path.Combine(RepositoryFiles.Root, "deploy", "systemd", "dermarket-agent@.service")
        );

        Assert.Contains(unit, line => line.StartsWith("User=", StringComparison.Ordinal) && line.Contains("%i"));
    }

    [Fact]
    public async Task A_passing_IO_error_ends_with_a_code_that_systemd_restarts()
    {
        using var folder = new TempFolder("toy");
        File.Delete(folder["forecast.csv"]);

        // A process cannot read its own memory at address 0, and gets EIO.
        File.CreateSymbolicLink(folder["forecast.csv"], "/proc/self/mem");
        using var program = await new InProcessProgram(["clear", folder.Folder, "--out", folder["out"]]).EndedAsync();

        Assert.True(program.ExitCode == 1, program.Errors);
    }

    [Fact]
    public async Task An_agent_drops_its_old_setpoints_and_keeps_its_awards()
    {
        await using var market = await new ChangingMarket(ChangingMarket.Learning).StartAsync();
        using var data = new DaemonDataFolder(market.Files["data"]);
        var longAgo = ChangingMarket.First.AddDays(-90);
        string[] old = [data.SetpointsFile("vpp-3", longAgo), data.ActivationFile("vpp-3", longAgo, 1)];
        string[] kept = [data.AwardFile("vpp-3", longAgo), data.SetpointsFile("vpp-3", longAgo.AddDays(60))];
        foreach (var path in old.Concat(kept))
        {
            var folder = Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            File.WriteAllText(path, "");
            File.SetLastWriteTimeUtc(path, DateTime.UtcNow.AddDays(-90));
            folder.LastWriteTimeUtc = DateTime.UtcNow.AddDays(-90);
        }

        await market.ClearAsync(ChangingMarket.First);

        Assert.Equal(kept, old.Concat(kept).Where(File.Exists));
    }

    [Fact]
    public async Task Large_bodies_are_read_one_at_a_time_and_a_small_one_does_not_wait()
    {
        using var bodies = new RequestBodies();
        var release = new TaskCompletionSource();
        var started = 0;

        var large = Series.Of(24, _ => bodies.HandleAsync(Request(1 << 20), HoldAsync, Token));
        var small = await bodies.HandleAsync(Request(100), body => Task.FromResult(body.Length), Token);

        Assert.Equal((100, 1), (small, started));
        release.SetResult();
        Assert.All(await Task.WhenAll(large), length => Assert.Equal(1 << 20, length));

        static HttpRequest Request(int bytes) =>
            new DefaultHttpContext
            {
                Request = { Body = new MemoryStream(new byte[bytes]), ContentLength = bytes },
            }.Request;

        async Task<int> HoldAsync(byte[] body)
        {
            Interlocked.Increment(ref started);
            await release.Task;
            return body.Length;
        }
    }
}

public sealed class BacklogTests(SharedServers shared) : ServerTests(shared)
{
    [Fact]
    public async Task Every_reading_that_waited_for_a_stopped_operator_is_taken()
    {
        using var cluster = await TestCluster.StartAsync(Servers, DeliveryCases.FirmDay);
        var date = cluster.NextDate();
        await cluster.PublishAsync(date);
        var result = ClearingResult.FromJson(await cluster.ResultAsync(date));
        await cluster.SubmitAsync(DeliveryCases.Draw(cluster.Day, 1).Message(date), TimeSpan.FromMinutes(1));
        await cluster.SettledAsync(date);
        cluster.Operator.Kill();

        var readings =
            from vpp in result.Vpps
            from period in Enumerable.Range(1, 24)
            select new MetersRead(
                SubmissionRules.NewId(),
                DateTimeOffset.UtcNow,
                date,
                [new(vpp.Id, period, vpp.BaselineMw[period - 1])]
            );
        // The repeats that follow would push the first readings out of a bounded queue.
        foreach (var reading in readings.Concat(Enumerable.Repeat(readings.Last(), 120)))
        {
            await cluster.SubmitAsync(reading, TimeSpan.Zero);
        }

        cluster.StartOperator();

        await UntilAsync(
            async () =>
                await cluster.GetAsync($"/api/clearings/{date:O}/statements") is { } json
                && JsonSerializer.Deserialize<StatementIssued[]>(json, Wire.Json)!.Count(one => !one.IsProvisional)
                    == 3,
            "every VPP has all its readings",
            () => cluster.Logs
        );
    }
}
