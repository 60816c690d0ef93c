using DerMarket.Contracts;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator.Intake;

namespace DerMarket.Operator.Audit;

/// <summary>
/// Puts what comes over the broker into the audit log: every submission, and an agent's leaving. The rest of what
/// agents send answers the operator, and is in the day's journal.
/// </summary>
internal sealed class BrokerAudit(IEnumerable<IDayInput> inputs, AuditLog? log = null)
{
    public async Task<Receipt> RecordAsync(
        TransportMessage message,
        Func<Task<Receipt>> handle,
        CancellationToken cancellation
    )
    {
        try
        {
            return await (
                log is not null && ActOf(message) is { } act ? log.RecordAsync(act, handle, cancellation) : handle()
            );
        }
        catch (BadMessageException overQuota)
        {
            return Receipt.Rejected(overQuota.Message);
        }
    }

    private Act? ActOf(TransportMessage message)
    {
        var isLeave = message.Type == Wire.NameOf(typeof(AgentLeft));
        if (message.BrokerUser is not { } user || (message.Route.Kind == RouteKind.FromAgent && !isLeave))
        {
            return null;
        }

        var action = isLeave
            ? "leave"
            : inputs.FirstOrDefault(input => Wire.NameOf(input.MessageType) == message.Type)?.OperationId;
        var isVpps = message.Route.Definition().IsPerVpp;
        return new Act(user == "" ? "unnamed" : user, Channel.Broker, action ?? "unknown")
        {
            // What the operator does not take may be a fleet's records on the wrong route.
            Content = action is null ? null : message.Body,
            SenderVppId = isVpps ? message.Route.VppId : null,
            IsUnlimited = !isVpps,
        };
    }
}
