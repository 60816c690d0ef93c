using DerMarket.Contracts;
using DerMarket.Operator.Clearings;
using MassTransit;

namespace DerMarket.Operator.Intake;

/// <summary>Sends a message to its day's saga, and waits for the receipt.</summary>
internal sealed class SagaClient(Lazy<IBus> bus)
{
    private static readonly RequestTimeout Timeout = RequestTimeout.After(s: 20);

    /// <exception cref="TimeoutException">The saga did not answer.</exception>
    public async Task<Receipt> RequestAsync<T>(T message, CancellationToken cancellation)
        where T : class
    {
        try
        {
            var client = bus.Value.CreateRequestClient<T>(SagaQueues.SagaAddress, Timeout);
            return (await client.GetResponse<Receipt>(message, cancellation)).Message;
        }
        catch (Exception error) when (IsOutage(error) && !cancellation.IsCancellationRequested)
        {
            throw new TimeoutException("The clearing did not answer; its broker or database may be down.", error);
        }
    }

    private static bool IsOutage(Exception error) =>
        error
            is (MassTransitException or RequestTimeoutException or OperationCanceledException)
                and not RequestFaultException;
}
