using System.Diagnostics.Metrics;
using DerMarket.Contracts;
using DerMarket.Core.Days;
using DerMarket.Messaging;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Storage;
using MassTransit;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Intake;

/// <summary>The one door through which messages reach the saga. It reads them, checks their route, and reports their fate.</summary>
internal sealed class OperatorInbox(
    OperatorSettings settings, IClearingStore store, Lazy<IBus> bus, IMessageSender sender, TimeProvider time, IMeterFactory meters, ILogger<OperatorInbox> logger) : IMessageHandler
{
    private static readonly RequestTimeout SagaTimeout = RequestTimeout.After(s: 20);

    private readonly Counter<long> _messages = meters.Create(Telemetry.Name).Counter("dermarket_messages", "Messages to the operator.", "outcome", Enum.GetValues<Outcome>().Select(Telemetry.LabelValue));

    public async Task<Receipt> HandleAsync(TransportMessage transportMessage, CancellationToken cancellation)
    {
        var receipt = transportMessage.SenderProblem is { } senderProblem ? Receipt.Rejected(senderProblem) : await ReadAsync(transportMessage, cancellation);
        _messages.Add(1, Telemetry.Label("outcome", Telemetry.LabelValue(receipt.Outcome)));
        var isForecast = transportMessage.Route.Kind == RouteKind.Forecasts;
        if (receipt.Outcome == Outcome.Rejected)
        {
            logger.Rejected(isForecast ? "the forecast publisher" : transportMessage.Route.VppId, receipt.Reason);
        }

        if (isForecast || (receipt.Outcome == Outcome.Rejected && transportMessage.Route.Kind == RouteKind.FromAgent))
        {
            await sender.SendAsync(isForecast ? Route.ForecastReceipts : Route.ToAgent(transportMessage.Route.VppId), receipt, cancellation);
        }

        return receipt;
    }

    private async Task<Receipt> ReadAsync(TransportMessage transportMessage, CancellationToken cancellation)
    {
        string? id = null;
        try
        {
            var message = transportMessage.Decode();
            id = message is ISubmission submission ? Wire.Printable(submission.Id) : null;
            var receipt = await ((transportMessage.Route.Kind, message) switch
            {
                (RouteKind.Forecasts, ForecastPublished forecast) => AskSagaAsync(Checked(forecast), cancellation),
                (RouteKind.FromAgent, IVppMessage stranger) when settings.Market.Vpps.All(vpp => vpp.Id != stranger.VppId) =>
                    throw new BadMessageException("the VPP is not in the market"),
                (RouteKind.FromAgent, AgentAnnounced agent) => SavePresenceAsync(agent.VppId, hasLeft: false, agent.At, cancellation),
                (RouteKind.FromAgent, AgentLeft agent) => SavePresenceAsync(agent.VppId, hasLeft: true, agent.At, cancellation),
                (RouteKind.FromAgent, BaselineAnnounced baseline) => AskSagaAsync(baseline, cancellation),
                (RouteKind.FromAgent, SetOffered offer) => AskSagaAsync(offer, cancellation),
                (RouteKind.FromAgent, SetRefined refined) => AskSagaAsync(refined, cancellation),
                (RouteKind.FromAgent, RequestDeclined declined) => AskSagaAsync(declined, cancellation),
                (RouteKind.FromAgent, AwardAcknowledged acknowledgement) => AskSagaAsync(acknowledgement, cancellation),
                _ => throw new BadMessageException($"{transportMessage.Type} is not taken on this route"),
            });
            return receipt with { Id = id };
        }
        catch (BadMessageException bad)
        {
            return Receipt.Rejected(bad.Message) with { Id = id };
        }
    }

    private ForecastPublished Checked(ForecastPublished forecast)
    {
        var now = time.GetUtcNow();
        _ = ForecastMapping.ToMarketDay(forecast, settings);
        var problem = SubmissionRules.Problem(forecast, now)
            ?? (!forecast.ClearNow && now >= new LocalDay(forecast.DeliveryDate, settings.Market.Zone).Start
                ? $"delivery on {forecast.DeliveryDate:O} has already begun; ask to clear now if it should be cleared all the same"
                : null);
        return problem is null ? forecast : throw new BadMessageException(problem);
    }

    private async Task<Receipt> SavePresenceAsync(string vppId, bool hasLeft, DateTimeOffset at, CancellationToken cancellation)
    {
        // A clock that runs ahead must not shut out the agent's later word.
        var now = time.GetUtcNow();
        await store.SavePresenceAsync(new AgentPresence(vppId, hasLeft, at < now ? at : now, now), cancellation);
        return Receipt.Accepted;
    }

    private async Task<Receipt> AskSagaAsync<T>(T message, CancellationToken cancellation)
        where T : class
    {
        try
        {
            return (await bus.Value.CreateRequestClient<T>(SagaQueues.SagaAddress, SagaTimeout).GetResponse<Receipt>(message, cancellation)).Message;
        }
        catch (Exception error) when (error is MassTransitException or RequestTimeoutException or OperationCanceledException && error is not RequestFaultException && !cancellation.IsCancellationRequested)
        {
            throw new TimeoutException("The clearing did not answer; its broker or database may be down.", error);
        }
    }
}
