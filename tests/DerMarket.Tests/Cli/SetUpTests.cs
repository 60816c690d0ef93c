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
