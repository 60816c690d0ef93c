using DerMarket.Contracts;

namespace DerMarket.Messaging.Amqp;

public static class BrokerSubmitter
{
    /// <summary>Publishes a forecast or a change of DERs, and waits for its receipt.</summary>
    /// <returns>Null if none came in time. The broker then still holds the submission for its receiver.</returns>
    /// <exception cref="PostException">The broker did not take it.</exception>
    public static async Task<Receipt?> SubmitAsync(this Broker broker, ISubmission submission, TimeSpan patience, CancellationToken cancellation)
    {
        var (route, receipts) = submission is IVppMessage ders ? (Route.Registrations(ders.VppId), Route.RegistrationReceipts(ders.VppId)) : (Route.Forecasts, Route.ForecastReceipts);
        Receipt? answer = null;
        await broker.TranslateFailureAsync(
            async () =>
            {
                await using var channel = await broker.OpenChannelAsync(cancellation);
                var queue = await channel.QueueDeclareAsync("", durable: false, exclusive: true, autoDelete: true, cancellationToken: cancellation);
                await channel.QueueBindAsync(queue.QueueName, Topology.Exchange(receipts), "", cancellationToken: cancellation);
                var deliveries = await Subscription.StartAsync(channel, queue.QueueName, autoAck: true, cancellation);
                await broker.SendAsync(route, submission, cancellation);

                var receipt = deliveries.ReadAllAsync(cancellation).Select(ReadReceipt).FirstOrDefaultAsync(one => one?.Id == submission.Id, cancellation).AsTask();
                answer = await Task.WhenAny(receipt, Task.Delay(patience, cancellation)) == receipt ? await receipt : null;
                cancellation.ThrowIfCancellationRequested();
            },
            cancellation);
        return answer;
    }

    private static Receipt? ReadReceipt(Delivery delivery)
    {
        try
        {
            return Wire.Decode(delivery.Type, delivery.Body) as Receipt;
        }
        catch (BadMessageException)
        {
            return null;
        }
    }
}
