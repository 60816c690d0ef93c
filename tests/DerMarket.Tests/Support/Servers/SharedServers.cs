using System.Threading.Channels;
using DerMarket.Tests.Support.Servers;

[assembly: AssemblyFixture(typeof(SharedServers))]

namespace DerMarket.Tests.Support.Servers;

/// <summary>One broker and one database server for the whole run. They start when the first test needs them.</summary>
public sealed class SharedServers : IAsyncDisposable
{
    private readonly TestBrokerServer _broker = new() { MarketCount = 4 };
    private readonly TestDatabase _database = new();
    private readonly Channel<TestServers> _free = Channel.CreateUnbounded<TestServers>();

    public SharedServers()
    {
        foreach (var virtualHost in _broker.VirtualHosts)
        {
            Return(new TestServers(new TestBroker(_broker, virtualHost), _database));
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _broker.DisposeAsync();
        await _database.DisposeAsync();
    }

    internal ValueTask<TestServers> BorrowAsync() => _free.Reader.ReadAsync(Token);

    internal void Return(TestServers servers) => _free.Writer.TryWrite(servers);
}
