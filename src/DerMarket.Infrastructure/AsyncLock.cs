namespace DerMarket.Infrastructure;

/// <summary>Runs asynchronous work one piece at a time. It is not reentrant.</summary>
internal sealed class AsyncLock
{
    // It needs no disposal, since nobody asks for its wait handle.
    private SemaphoreSlim Turn { get; } = new(1);

    public async Task<T> RunAsync<T>(Func<Task<T>> work, CancellationToken cancellation)
    {
        await Turn.WaitAsync(cancellation);
        try
        {
            return await work();
        }
        finally
        {
            Turn.Release();
        }
    }

    public Task RunAsync(Func<Task> work, CancellationToken cancellation) =>
        RunAsync(
            async () =>
            {
                await work();
                return true;
            },
            cancellation
        );

    public void Run(Action work)
    {
        Turn.Wait();
        try
        {
            work();
        }
        finally
        {
            Turn.Release();
        }
    }
}
