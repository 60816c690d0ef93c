using MassTransit;

namespace DerMarket.Hosting.Simulation;

/// <summary>Counts the messages on an in-memory bus that are sent and not yet handled.</summary>
internal sealed class BusActivity : ISendObserver, IReceiveObserver, IReceiveEndpointObserver
{
    private readonly Lock _lock = new();
    private readonly Dictionary<string, int> _unhandled = [];

    /// <summary>Nobody reads any other queue, such as that of a VPP that has left market.json.</summary>
    private readonly HashSet<string> _servedQueues = [];

    private TaskCompletionSource _quiet = NewSignal();

    /// <summary>It grows whenever a message is sent or handled.</summary>
    public long Changes { get; private set; }

    private bool IsQuiet => _servedQueues.All(queue => _unhandled.GetValueOrDefault(queue) <= 0);

    /// <summary>A handler sends before it ends, so by then all that followed from a message is done too.</summary>
    public Task UntilQuietAsync(CancellationToken cancellation)
    {
        lock (_lock)
        {
            return IsQuiet ? Task.CompletedTask : _quiet.Task.WaitAsync(cancellation);
        }
    }

    Task ISendObserver.PreSend<T>(SendContext<T> context) => Count(context.DestinationAddress, +1);

    Task ISendObserver.PostSend<T>(SendContext<T> context) => Task.CompletedTask;

    Task ISendObserver.SendFault<T>(SendContext<T> context, Exception exception) =>
        Count(context.DestinationAddress, -1);

    Task IReceiveObserver.PreReceive(ReceiveContext context) => Task.CompletedTask;

    Task IReceiveObserver.PostReceive(ReceiveContext context) => CountOnce(context);

    Task IReceiveObserver.ReceiveFault(ReceiveContext context, Exception exception) => CountOnce(context);

    Task IReceiveObserver.PostConsume<T>(ConsumeContext<T> context, TimeSpan duration, string consumerType) =>
        Task.CompletedTask;

    Task IReceiveObserver.ConsumeFault<T>(
        ConsumeContext<T> context,
        TimeSpan duration,
        string consumerType,
        Exception exception
    ) => Task.CompletedTask;

    Task IReceiveEndpointObserver.Ready(ReceiveEndpointReady ready)
    {
        lock (_lock)
        {
            _servedQueues.Add(ready.InputAddress.AbsolutePath);
        }

        return Task.CompletedTask;
    }

    Task IReceiveEndpointObserver.Stopping(ReceiveEndpointStopping stopping) => Task.CompletedTask;

    Task IReceiveEndpointObserver.Completed(ReceiveEndpointCompleted completed) => Task.CompletedTask;

    Task IReceiveEndpointObserver.Faulted(ReceiveEndpointFaulted faulted) => Task.CompletedTask;

    /// <summary>A message whose handler has failed may be reported both as a fault and as received.</summary>
    private Task CountOnce(ReceiveContext context)
    {
        var isNew = !context.TryGetPayload<Handled>(out _);
        context.GetOrAddPayload(() => new Handled());
        return isNew ? Count(context.InputAddress, -1) : Task.CompletedTask;
    }

    private Task Count(Uri? queue, int change)
    {
        lock (_lock)
        {
            var name = queue?.AbsolutePath ?? "";
            _unhandled[name] = _unhandled.GetValueOrDefault(name) + change;
            Changes++;
            if (IsQuiet)
            {
                _quiet.SetResult();
                _quiet = NewSignal();
            }
        }

        return Task.CompletedTask;
    }

    private static TaskCompletionSource NewSignal() => new(TaskCreationOptions.RunContinuationsAsynchronously);

    private sealed class Handled;
}
