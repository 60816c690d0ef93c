using DerMarket.Contracts;
using Microsoft.Extensions.Logging;

namespace DerMarket.Agent.Delivery;

/// <summary>
/// Follows a live day's calls, and the baseline where none comes. The fleet is advanced by what its sink was told, so
/// a call that is lost or late never makes a later setpoint unsafe.
/// </summary>
internal sealed class LiveCallFollower(
    string vppId,
    FleetDeliveries deliveries,
    ILiveSink sink,
    SinkGuard guard,
    TimeProvider time,
    ILogger logger
)
{
    /// <summary>A period's first call may take this long, since the operator first asks for the ranges.</summary>
    private static readonly TimeSpan FallbackDelay = TimeSpan.FromSeconds(30);

    /// <summary>A call that comes later than this counts from when it came.</summary>
    private static readonly TimeSpan MaxDelay = TimeSpan.FromSeconds(45);

    /// <returns>Null if the agent has no such award yet, or its sink has failed.</returns>
    public async Task<CallAcknowledged?> FollowAsync(CallIssued call, CancellationToken cancellation)
    {
        if (await deliveries.BeginAsync(call.DeliveryDate, call.ClearingId, cancellation) is not { } delivery)
        {
            return null;
        }

        var (t, now) = (call.Period - 1, time.GetUtcNow());
        if (
            t < 0
            || t >= delivery.Day.Periods
            || call.From < delivery.StartOf(t)
            || call.From >= delivery.StartOf(t + 1)
        )
        {
            throw new BadMessageException($"from does not lie in period {call.Period} of {call.DeliveryDate:O}");
        }

        var stamp = new CallStamp(call.From, call.Number);
        var isOutdated =
            !stamp.IsAfter(delivery.Record.LastCall) || now >= delivery.StartOf(t + 1) || t + 1 < delivery.Called;
        var followed = new LaterCall(t, now - call.From > MaxDelay ? now : call.From, call.PowerMw);
        return isOutdated || await TryFollowAsync(delivery, stamp, followed, cancellation)
            ? new CallAcknowledged(vppId, call.DeliveryDate, call.ClearingId, call.Number)
            : null;
    }

    public async Task FallBackIfUncalledAsync(CancellationToken cancellation)
    {
        var now = time.GetUtcNow();
        if (await deliveries.FindLiveAsync(now, cancellation) is not { } delivery)
        {
            return;
        }

        var t = (int)((now - delivery.StartOf(0)).TotalMinutes / delivery.Day.PeriodMinutes);
        if (delivery.Called <= t && now >= delivery.StartOf(t) + FallbackDelay)
        {
            delivery.FallBackUntil(t);
            logger.FellBack(vppId, delivery.Day.DeliveryDate, t + 1);
            await TryFollowAsync(
                delivery,
                null,
                new LaterCall(t, delivery.StartOf(t), delivery.FallbackMw()),
                cancellation
            );
        }
    }

    /// <summary>
    /// The sink comes before the database, so that a crash between them repeats a call and loses none.
    /// </summary>
    private async Task<bool> TryFollowAsync(
        FleetDelivery delivery,
        CallStamp? stamp,
        LaterCall call,
        CancellationToken cancellation
    )
    {
        deliveries.Forget(delivery);
        var (date, split) = (delivery.Day.DeliveryDate, delivery.Follow(stamp, call));
        var followed = new LiveCall
        {
            VppId = vppId,
            Day = delivery.Day,
            Number = stamp?.Number,
            Period = call.Period + 1,
            From = call.From,
            Until = delivery.StartOf(call.Period + 1),
            CalledMw = call.Mw,
            Setpoints = split.Setpoints,
            PeriodMeans = split.Means,
            ShortfallMw = CallShortfall.Of(vppId, delivery, call.Mw, split, logger),
        };
        var isWritten = await guard.TryAsync(
            () => sink.FollowAsync(followed, cancellation),
            error => logger.DeliverySinkFailed(vppId, date, error),
            cancellation
        );
        await (isWritten ? deliveries.SaveAsync(delivery, cancellation) : Task.CompletedTask);
        return isWritten;
    }
}
