using MassTransit;

namespace DerMarket.Hosting.Simulation;

/// <summary>Counts the messages on the operator's bus that are sent and not yet handled.</summary>
internal sealed class BusActivity : ISendObserver, IReceiveObserver, IReceiveEndpointObserver
{
    private const string Held = "work beside the bus";

    private readonly Lock _lock = new();
    private readonly Dictionary<string, int> _unhandled = [];

    /// <summary>Nobody reads any other queue, such as that of a VPP that has left market.json.</summary>
    private readonly HashSet<string> _servedQueues = [Held];

    private TaskCompletionSource _quiet = NewSignal();

    /// <summary>It grows whenever a message is sent or handled.</summary>
    public long Changes { get; private set; }

    private bool IsQuiet => _servedQueues.All(queue => _unhandled.GetValueOrDefault(queue) == 0);

    /// <summary>A handler sends before it ends, so by then all that followed from a message is done too.</summary>
    public Task UntilQuietAsync(CancellationToken cancellation)
    {
        lock (_lock)
        {
            return IsQuiet ? Task.CompletedTask : _quiet.Task.WaitAsync(cancellation);
        }
    }

    /// <summary>Keeps the bus from being quiet until the result is disposed.</summary>
    public IDisposable Hold()
    {
        Count(Held, +1);
        return new Holding(this);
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
        Count(queue?.AbsolutePath ?? "", change);
        return Task.CompletedTask;
    }

    private void Count(string name, int change)
    {
        lock (_lock)
        {
            // A broker may still hold messages that an earlier process sent.
            _unhandled[name] = Math.Max(0, _unhandled.GetValueOrDefault(name) + change);
            Changes++;
            if (IsQuiet)
            {
                _quiet.SetResult();
                _quiet = NewSignal();
            }
        }
    }

    private static TaskCompletionSource NewSignal() => new(TaskCreationOptions.RunContinuationsAsynchronously);

    private sealed class Handled;

    private sealed class Holding(BusActivity bus) : IDisposable
    {
        public void Dispose() => bus.Count(Held, -1);
    }
}
