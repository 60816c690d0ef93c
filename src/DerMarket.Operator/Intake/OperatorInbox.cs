using System.Diagnostics.Metrics;
using DerMarket.Contracts;
using DerMarket.Infrastructure;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator.Admissions;
using DerMarket.Operator.Audit;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Storage;
using MassTransit;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Intake;

/// <summary>
/// The only way into the saga. It decodes each message, checks its route, and answers with a receipt.
/// </summary>
internal sealed class OperatorInbox(
    VppRoster roster,
    IClearingRepository repository,
    IEnumerable<IDayInput> inputs,
    SagaClient saga,
    AwardResender awards,
    DeliveryAnswers deliveries,
    BrokerAudit audit,
    IMessageSender sender,
    TimeProvider time,
    IMeterFactory meters,
    ILogger<OperatorInbox> logger
) : IMessageHandler
{
    private readonly Counter<long> _messages = meters
        .Create(Telemetry.Name)
        .Counter(
            "dermarket_messages",
            "Messages to the operator.",
            "outcome",
            Enum.GetValues<Outcome>().Select(Telemetry.LabelValue)
        );

    public async Task<Receipt> HandleAsync(TransportMessage encoded, CancellationToken cancellation)
    {
        var receipt = await audit.RecordAsync(
            encoded,
            async () =>
                encoded.SenderProblem is { } problem
                    ? Receipt.Rejected(problem)
                    : await ReadAsync(encoded, cancellation),
            cancellation
        );
        _messages.Add(1, Telemetry.Label("outcome", Telemetry.LabelValue(receipt.Outcome)));
        var route = encoded.Route;
        if (receipt.Outcome == Outcome.Rejected)
        {
            logger.Rejected(route.Definition().IsPerVpp ? route.VppId : "the forecast publisher", receipt.Reason);
        }

        if (route.ReplyRoute() is { } replies)
        {
            await sender.SendAsync(replies, receipt, cancellation);
        }
        else if (receipt.Outcome == Outcome.Rejected && route.Kind == RouteKind.FromAgent)
        {
            await sender.SendAsync(Route.ToAgent(route.VppId), receipt, cancellation);
        }

        return receipt;
    }

    private async Task<Receipt> ReadAsync(TransportMessage encoded, CancellationToken cancellation)
    {
        string? id = null;
        try
        {
            var message = encoded.Decode();
            id = message is ISubmission submission ? Wire.Printable(submission.Id) : null;
            if (message is IVppMessage named && !await roster.KnowsAsync(named.VppId, cancellation))
            {
                throw new BadMessageException("the VPP is not in the market");
            }

            var receipt = await (
                (encoded.Route.Kind, message) switch
                {
                    (var route, ISubmission given) when InputFor(route, given) is { } input => SubmitAsync(
                        input,
                        given,
                        cancellation
                    ),
                    (RouteKind.FromAgent, AgentAnnounced agent) => ReceiveHeartbeatAsync(agent, cancellation),
                    (RouteKind.FromAgent, AgentLeft agent) => ReceiveLeaveAsync(agent, cancellation),
                    (RouteKind.FromAgent, BaselineAnnounced baseline) => ForwardAsync(baseline, cancellation),
                    (RouteKind.FromAgent, SetOffered offer) => ForwardAsync(offer, cancellation),
                    (RouteKind.FromAgent, SetRefined refined) => ForwardAsync(refined, cancellation),
                    (RouteKind.FromAgent, RequestDeclined declined) => ForwardAsync(
                        declined with
                        {
                            Reason = Wire.Printable(declined.Reason),
                        },
                        cancellation
                    ),
                    (RouteKind.FromAgent, AwardAcknowledged acknowledgement) => ForwardAsync(
                        acknowledgement,
                        cancellation
                    ),
                    (RouteKind.FromAgent, RangeReported range) => deliveries.ForwardAsync(range, cancellation),
                    (RouteKind.FromAgent, CallAcknowledged taken) => deliveries.ForwardAsync(taken, cancellation),
                    (RouteKind.FromAgent, StatementAcknowledged stored) => deliveries.ForwardAsync(
                        stored,
                        cancellation
                    ),
                    _ => throw new BadMessageException($"{encoded.Type} is not taken on this route"),
                }
            );
            return receipt with { Id = id };
        }
        catch (BadMessageException bad)
        {
            return Receipt.Rejected(bad.Message) with { Id = id };
        }
    }

    private IDayInput? InputFor(RouteKind route, ISubmission message) =>
        inputs.FirstOrDefault(input =>
            input.MessageType == message.GetType() && SubmissionAttribute.Of(input.MessageType).Route == route
        );

    private Task<Receipt> SubmitAsync(IDayInput input, ISubmission message, CancellationToken cancellation)
    {
        var now = time.GetUtcNow();
        return SubmissionRules.Problem(message, now) is { } problem
            ? throw new BadMessageException(problem)
            : input.SubmitAsync(message, saga, now, cancellation);
    }

    /// <summary>The saga serves everybody, so a message that does not fit its day never reaches it.</summary>
    private async Task<Receipt> ForwardAsync<T>(T message, CancellationToken cancellation)
        where T : class, IDayMessage =>
        await repository.FindAsync(message.DeliveryDate, cancellation) is not { } stored
            ? AnswerValidator.UnknownClearing
            : AnswerValidator.Refusal(ClearingSagaInstance.From(stored), message)
                ?? await saga.RequestAsync(SagaQueue.Clearing, message, cancellation);

    private async Task<Receipt> ReceiveHeartbeatAsync(AgentAnnounced agent, CancellationToken cancellation)
    {
        if (agent.WantsAwards)
        {
            await awards.ResendAsync(agent.VppId, cancellation);
        }

        return await SavePresenceAsync(
            agent.VppId,
            agent.At,
            presence =>
                presence with
                {
                    IsFleetEmpty = agent.IsFleetEmpty,
                    TakesActivations = agent.TakesActivations,
                    TakesLiveCalls = agent.TakesActivations && agent.TakesLiveCalls,
                    DerCount = agent.DerCount >= 0 ? agent.DerCount : null,
                },
            cancellation
        );
    }

    /// <summary>A VPP that leaves still owes the awards that it holds.</summary>
    private async Task<Receipt> ReceiveLeaveAsync(AgentLeft agent, CancellationToken cancellation)
    {
        var agents = await repository.ListAgentsAsync(cancellation);
        var known = agents.FirstOrDefault(one => one.VppId == agent.VppId);
        return await SavePresenceAsync(
            agent.VppId,
            agent.At,
            presence =>
                presence with
                {
                    HasLeft = true,
                    TakesActivations = known?.TakesActivations == true,
                    TakesLiveCalls = known?.TakesLiveCalls == true,
                },
            cancellation
        );
    }

    private async Task<Receipt> SavePresenceAsync(
        string vppId,
        DateTimeOffset at,
        Func<AgentPresence, AgentPresence> describe,
        CancellationToken cancellation
    )
    {
        // A clock that runs ahead must not make the agent's later messages look old.
        var now = time.GetUtcNow();
        await repository.SavePresenceAsync(
            describe(new AgentPresence(vppId, HasLeft: false, at < now ? at : now, now)),
            cancellation
        );
        return Receipt.Accepted;
    }
}
