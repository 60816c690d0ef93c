namespace DerMarket.Tests.Support.Servers;

/// <summary>The base of tests on RabbitMQ or PostgreSQL. Each test borrows a virtual host of its own.</summary>
[FullSuiteOnly]
public abstract class ServerTests(SharedServers shared) : IAsyncLifetime
{
    private protected TestServers Servers { get; private set; } = null!;

    public async ValueTask InitializeAsync()
    {
        Servers = await shared.BorrowAsync();
    }

    public ValueTask DisposeAsync()
    {
        shared.Return(Servers);
        GC.SuppressFinalize(this);
        return ValueTask.CompletedTask;
    }
}
