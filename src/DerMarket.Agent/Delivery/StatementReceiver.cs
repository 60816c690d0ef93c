using DerMarket.Agent.Days;
using DerMarket.Contracts;
using Microsoft.Extensions.Logging;

namespace DerMarket.Agent.Delivery;

/// <summary>
/// Hands a statement to the sink, with each DER's share if it wants them. It needs the delivery's lock.
/// </summary>
internal sealed class StatementReceiver(
    string vppId,
    FleetDeliveries deliveries,
    IActivationSink sink,
    SinkGuard guard,
    ILogger logger
)
{
    public async Task<StatementAcknowledged?> AnswerAsync(StatementIssued statement, CancellationToken cancellation)
    {
        var shares = sink is IOwnerShareSink ? await SharesAsync(statement, cancellation) : null;
        return await guard.TryAsync(
            WriteAsync,
            error => logger.DeliverySinkFailed(vppId, statement.DeliveryDate, error),
            cancellation
        )
            ? new StatementAcknowledged(vppId, statement.DeliveryDate, statement.ClearingId, statement.Number)
            : null;

        async Task WriteAsync()
        {
            await sink.SettleAsync(statement, cancellation);
            if (shares is not null && sink is IOwnerShareSink owners)
            {
                await owners.SplitAsync(statement, shares, cancellation);
            }
        }
    }

    /// <summary>Null if the agent no longer has that day, or had no DER on it.</summary>
    private async Task<OwnerShare[]?> SharesAsync(StatementIssued statement, CancellationToken cancellation)
    {
        var delivery = await PastAsync(statement, cancellation);
        var callsMw = Array.ConvertAll(statement.Rows, row => row.CalledMw);
        if (
            delivery?.Day.Periods == callsMw.Length
            && OwnerShares.Of(statement, delivery.Contributions(callsMw, cancellation)) is [_, ..] shares
        )
        {
            return shares;
        }

        if (statement.Total != 0)
        {
            logger.NoOwnerShares(vppId, statement.DeliveryDate, statement.Number);
        }

        return null;
    }

    private async Task<FleetDelivery?> PastAsync(StatementIssued statement, CancellationToken cancellation)
    {
        try
        {
            return await deliveries.PeekAsync(statement.DeliveryDate, statement.ClearingId, cancellation);
        }
        catch (CannotAnswerException)
        {
            return null;
        }
    }
}
