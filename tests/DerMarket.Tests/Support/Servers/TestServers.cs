namespace DerMarket.Tests.Support.Servers;

/// <summary>A broker's virtual host and a database server, for one test.</summary>
internal sealed record TestServers(TestBroker Broker, TestDatabase Database) : IAsyncDisposable
{
    /// <summary>Servers that no other test uses, and which may therefore be killed. Dispose them afterwards.</summary>
    public static TestServers Unshared(TestBrokerServer broker) =>
        new(new TestBroker(broker, broker.VirtualHosts[0]), new TestDatabase());

    public void SkipUnlessPrivate() =>
        Assert.SkipUnless(
            Broker.Server.IsPrivate && Database.IsPrivate,
            "This test kills its servers or needs their users, so it runs only on private ones."
        );

    public async ValueTask DisposeAsync()
    {
        await Broker.Server.DisposeAsync();
        await Database.DisposeAsync();
    }
}
