using DerMarket.Contracts;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Tests.Support.Servers;

namespace DerMarket.Tests.Live;

/// <summary>Shows a test every live call that the broker has carried.</summary>
internal static class CallTap
{
    private const string Tap = "tap";

    /// <summary>A durable queue gets a copy of all that the agents are sent.</summary>
    public static async Task StartAsync(TestBroker broker)
    {
        await using var connection = await broker.ConnectAsync(TestBroker.Admin);
        await using var channel = await connection.CreateChannelAsync(cancellationToken: Token);
        await channel.QueueDeclareAsync(
            Tap,
            durable: true,
            exclusive: false,
            autoDelete: false,
            cancellationToken: Token
        );
        foreach (var vppId in broker.VppIds[..3])
        {
            await channel.QueueBindAsync(
                Tap,
                BrokerTopology.Exchange(Route.ToAgent(vppId)),
                "",
                cancellationToken: Token
            );
        }
    }

    public static async Task<List<(string VppId, CallIssued Call)>> TakeAsync(TestBroker broker)
    {
        await using var connection = await broker.ConnectAsync(TestBroker.Admin);
        await using var channel = await connection.CreateChannelAsync(cancellationToken: Token);
        List<(string, CallIssued)> calls = [];
        while (await channel.BasicGetAsync(Tap, autoAck: true, Token) is { } copy)
        {
            if (Wire.Decode(copy.BasicProperties.Type, copy.Body.Span) is CallIssued call)
            {
                calls.Add((BrokerTopology.RouteOf(copy.Exchange)!.VppId, call));
            }
        }

        return calls;
    }
}
