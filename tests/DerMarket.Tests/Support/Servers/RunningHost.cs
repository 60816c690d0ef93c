using Microsoft.Extensions.Hosting;

namespace DerMarket.Tests.Support.Servers;

/// <summary>A daemon's host in the test's own process.</summary>
internal sealed class RunningHost(IHost host, IDisposable? folder) : IAsyncDisposable
{
    public IServiceProvider Services => host.Services;

    public static async Task<RunningHost> StartAsync(Task<IHost> building, IDisposable? folder = null)
    {
        var host = await building;
        await host.StartAsync(Token);
        return new RunningHost(host, folder);
    }

    public async ValueTask DisposeAsync()
    {
        await host.StopAsync(CancellationToken.None);
        await ((IAsyncDisposable)host).DisposeAsync();
        folder?.Dispose();
    }
}
