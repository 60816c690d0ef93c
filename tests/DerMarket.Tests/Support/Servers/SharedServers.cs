namespace DerMarket.Tests.Support.Servers;

/// <summary>
/// One broker and one database server for the tests that need them. Those run one after another, beside the other
/// tests.
/// </summary>
[CollectionDefinition(nameof(SharedServers))]
public sealed class SharedServers : ICollectionFixture<SharedServers.Fixture>
{
    public sealed class Fixture : IAsyncDisposable
    {
        internal TestBroker Broker { get; init; } = new();

        internal TestDatabase Database { get; } = new();

        public void SkipUnlessPrivate() =>
            Assert.SkipUnless(
                Broker.IsPrivate && Database.IsPrivate,
                "This test kills its servers or needs their users, so it runs only on private ones."
            );

        public async ValueTask DisposeAsync()
        {
            await Broker.DisposeAsync();
            await Database.DisposeAsync();
        }
    }
}
