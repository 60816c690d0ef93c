using DerMarket.Contracts;
using DerMarket.Operator.Health;
using MassTransit;

namespace DerMarket.Operator.Sagas;

/// <summary>The saga did not answer a message, though nothing is down.</summary>
internal sealed class UnansweredMessageException(Exception cause) : Exception("The clearing did not answer.", cause);

/// <summary>Sends a message to its day's saga, and waits for the receipt.</summary>
internal sealed class SagaClient(Lazy<IBus> bus, HealthMonitor health)
{
    private static readonly RequestTimeout Timeout = RequestTimeout.After(s: 20);

    /// <exception cref="TimeoutException">The saga did not answer.</exception>
    public async Task<Receipt> RequestAsync<T>(SagaQueue queue, T message, CancellationToken cancellation)
        where T : class
    {
        try
        {
            var client = bus.Value.CreateRequestClient<T>(queue.Address, Timeout);
            return (await client.GetResponse<Receipt>(message, cancellation)).Message;
        }
        catch (Exception error) when (IsOutage(error) && !cancellation.IsCancellationRequested)
        {
            // Where nothing is down, the message itself may be the cause, and must not be held for ever.
            var problems = await health.CheckAsync(cancellation);
            throw problems.Length > 0
                ? new TimeoutException($"The clearing did not answer. {problems[0].Description}", error)
                : new UnansweredMessageException(error);
        }
    }

    private static bool IsOutage(Exception error) =>
        error
            is (MassTransitException or RequestTimeoutException or OperationCanceledException)
                and not RequestFaultException;
}
