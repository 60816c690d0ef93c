using DerMarket.Contracts;
using DerMarket.Infrastructure.Messaging;

namespace DerMarket.Infrastructure.Amqp;

internal static class BrokerSubmitter
{
    /// <summary>Publishes a submission, and waits for its receipt.</summary>
    /// <returns>Null if none came in time. The broker then still holds the submission for its receiver.</returns>
    /// <exception cref="MessageTransportException">The broker did not take it.</exception>
    public static async Task<Receipt?> SubmitAsync(
        this BrokerConnection broker,
        ISubmission submission,
        TimeSpan timeout,
        CancellationToken cancellation
    ) =>
        await broker.RequestAsync(
            Route.Of(submission),
            submission,
            answer => answer is Receipt receipt && receipt.Id == submission.Id,
            timeout,
            cancellation
        ) as Receipt;

    /// <summary>Asks a VPP's running agent for setpoints.</summary>
    /// <exception cref="BadMessageException">The agent rejected the request.</exception>
    /// <exception cref="MessageTransportException">The broker did not take it, or no answer came in time.</exception>
    public static Task<ProfileDelivered> RequestSetpointsAsync(
        this BrokerConnection broker,
        DeliverProfile request,
        TimeSpan timeout,
        CancellationToken cancellation
    ) => broker.AskAgentAsync<ProfileDelivered>(request, request.Id, answer => answer.Id, timeout, cancellation);

    /// <summary>Asks a VPP's running agent for a day's DERs.</summary>
    /// <inheritdoc cref="RequestSetpointsAsync" path="/exception"/>
    public static Task<FleetListed> RequestFleetAsync(
        this BrokerConnection broker,
        ListFleet request,
        TimeSpan timeout,
        CancellationToken cancellation
    ) => broker.AskAgentAsync<FleetListed>(request, request.Id, answer => answer.Id, timeout, cancellation);

    private static async Task<T> AskAgentAsync<T>(
        this BrokerConnection broker,
        IVppMessage request,
        string id,
        Func<T, string> idOf,
        TimeSpan timeout,
        CancellationToken cancellation
    ) =>
        await broker.RequestAsync(
            Route.Calls(request.VppId),
            request,
            answer => (answer is T own ? idOf(own) : (answer as Receipt)?.Id) == id,
            timeout,
            cancellation
        ) switch
        {
            T answer => answer,
            Receipt receipt => throw new BadMessageException(receipt.Reason ?? ""),
            _ => throw new MessageTransportException($"the agent of {request.VppId} did not answer"),
        };

    private static async Task<IMessage?> RequestAsync(
        this BrokerConnection broker,
        Route route,
        IMessage question,
        Func<IMessage?, bool> isAnswer,
        TimeSpan timeout,
        CancellationToken cancellation
    )
    {
        IMessage? answer = null;
        await broker.TranslateFailureAsync(
            async () =>
            {
                await using var channel = await broker.OpenChannelAsync(cancellation);
                var queue = await channel.QueueDeclareAsync(
                    "",
                    durable: false,
                    exclusive: true,
                    autoDelete: true,
                    cancellationToken: cancellation
                );
                await channel.QueueBindAsync(
                    queue.QueueName,
                    BrokerTopology.Exchange(route.ReplyRoute()!),
                    "",
                    cancellationToken: cancellation
                );
                var deliveries = await QueueSubscription.StartAsync(
                    channel,
                    queue.QueueName,
                    autoAck: true,
                    cancellation
                );
                await broker.SendAsync(route, question, cancellation);

                var coming = deliveries
                    .ReadAllAsync(cancellation)
                    .Select(Read)
                    .FirstOrDefaultAsync(isAnswer, cancellation)
                    .AsTask();
                answer = await Task.WhenAny(coming, Task.Delay(timeout, cancellation)) == coming ? await coming : null;
                cancellation.ThrowIfCancellationRequested();
            },
            cancellation
        );
        return answer;
    }

    private static IMessage? Read(ReceivedMessage delivery)
    {
        try
        {
            return Wire.Decode(delivery.Type, delivery.Body);
        }
        catch (BadMessageException)
        {
            return null;
        }
    }
}
