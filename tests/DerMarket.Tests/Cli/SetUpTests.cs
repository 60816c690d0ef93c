using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using DerMarket.Cli.Commands;
using DerMarket.Contracts;
using DerMarket.Infrastructure.Messaging;

namespace DerMarket.Tests.Cli;

public sealed class SetUpTests
{
    [Fact]
    public async Task A_daemon_that_never_answers_is_named_with_the_time_that_it_had()
    {
        using var mute = new TcpListener(IPAddress.Loopback, 0);
        mute.Start();
        using var http = new HttpSubmitter($"http://{mute.LocalEndpoint}", apiToken: null, timeoutSeconds: 0.2);

        var error = await Assert.ThrowsAsync<MessageTransportException>(() =>
            http.SubmitAsync(new OutagesPublished("o", DateTimeOffset.UtcNow, new(2027, 1, 15), []), Token)
        );

        Assert.Equal(
            $"could not submit to http://{mute.LocalEndpoint}/: it did not answer within 0.2 s",
            error.Message
        );
    }

    [Fact]
    public async Task Further_logins_are_for_the_broker_of_those_that_are_there()
    {
        using var folder = new TempFolder("toy");
        string[] command = ["broker-definitions", "--market", folder.Folder, "--out", folder["broker"]];
        using var first = await ChildProcess
            .DerMarket([.. command, "--broker", "amqp://127.0.0.1:41672"])
            .SucceededAsync();
        File.Delete(folder["broker/users/vpp-1.env"]);

        using var second = await new InProcessProgram(command).SucceededAsync();

        Assert.Contains("@127.0.0.1:41672/", File.ReadAllText(folder["broker/users/vpp-1.env"]));
    }

    [Fact]
    public async Task The_summary_says_why_a_dear_VPP_won_nothing()
    {
        using var folder = new TempFolder("toy");
        folder.Edit("market.json", text => text.Replace(": 13", ": 1000").Replace("\"firm\"", "\"volume\""));

        using var run = await ChildProcess.DerMarket("clear", folder.Folder, "--out", folder["out"]).SucceededAsync();

        Assert.Contains("vpp-1 offered reserve and won none", run.Output);
    }

    [Theory]
    [InlineData("operator", "rabbitmq")]
    [InlineData("operator", "postgres")]
    [InlineData("agent-vpp-3", "rabbitmq")]
    [InlineData("submit", "operator")]
    public void In_Compose_a_service_waits_until_what_it_needs_is_healthy(string service, string needed)
    {
        var compose = File.ReadAllText(Path.Combine(RepositoryFiles.Root, "docker-compose.yml"));

        Assert.Contains($"{needed}: {{ condition: service_healthy }}", Block(service));
        Assert.Contains("healthcheck:", Block(needed));

        string Block(string name) => Regex.Match(compose, $@"(?m)^  {name}:\n(    .*\n)+").Value;
    }
}
