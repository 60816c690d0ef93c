using DerMarket.Infrastructure.Amqp;
using DerMarket.Operator.Sagas;
using RabbitMQ.Client;

namespace DerMarket.Tests.Support.Servers;

/// <summary>One virtual host of a broker, which one test at a time has to itself.</summary>
internal sealed class TestBroker(TestBrokerServer server, string virtualHost)
{
    public const string Admin = "admin";

    public TestBrokerServer Server => server;

    public string[] VppIds => server.VppIds;

    public string UrlOf(string user) => server.UrlOf(user, virtualHost);

    public Task<IConnection> ConnectAsync(string user) =>
        new BrokerAddress(UrlOf(user)).ToFactory().CreateConnectionAsync(Token);

    /// <summary>Drops what earlier tests left in the queues.</summary>
    public async Task PurgeAsync()
    {
        await using var connection = await ConnectAsync(Admin);
        var queues = BrokerTopology.Queues(VppIds).Select(queue => queue.Name);
        foreach (var queue in queues.Concat(SagaQueue.All.Select(own => own.Name)))
        {
            await using var channel = await connection.CreateChannelAsync(cancellationToken: Token);
            var error = await Record.ExceptionAsync(() => channel.QueuePurgeAsync(queue, Token));
            Assert.True(error is null || channel.CloseReason?.ReplyCode == Constants.NotFound, error?.Message);
        }
    }
}
