using DerMarket.Contracts;
using Microsoft.Extensions.Logging;

namespace DerMarket.Agent.Delivery;

/// <summary>
/// Follows a live day's calls, and the baseline where none comes. The fleet is advanced by what its sink was told, so
/// a call that is lost or late never makes a later setpoint unsafe.
/// </summary>
internal sealed class LiveCallFollower(
    string vppId,
    DeliverySessions sessions,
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
        if (await sessions.FindAsync(call.DeliveryDate, call.ClearingId, cancellation) is not { } session)
        {
            return null;
        }

        var (t, now) = (call.Period - 1, time.GetUtcNow());
        if (t < 0 || t >= session.Day.Periods || call.From < session.StartOf(t) || call.From >= session.StartOf(t + 1))
        {
            throw new BadMessageException($"from does not lie in period {call.Period} of {call.DeliveryDate:O}");
        }

        var stamp = new CallStamp(call.From, call.Number);
        var isOutdated =
            !stamp.IsAfter(session.Record.LastCall) || now >= session.StartOf(t + 1) || t + 1 < session.Called;
        var followed = new LaterCall(t, now - call.From > MaxDelay ? now : call.From, call.PowerMw);
        return isOutdated || await TryFollowAsync(session, stamp, followed, cancellation)
            ? new CallAcknowledged(vppId, call.DeliveryDate, call.ClearingId, call.Number)
            : null;
    }

    public async Task FallBackIfUncalledAsync(CancellationToken cancellation)
    {
        var now = time.GetUtcNow();
        if (await sessions.FindLiveAsync(now, cancellation) is not { } session)
        {
            return;
        }

        var t = (int)((now - session.StartOf(0)).TotalMinutes / session.Day.PeriodMinutes);
        if (session.Called <= t && now >= session.StartOf(t) + FallbackDelay)
        {
            session.FallBackUntil(t);
            logger.FellBack(vppId, session.Day.DeliveryDate, t + 1);
            await TryFollowAsync(
                session,
                null,
                new LaterCall(t, session.StartOf(t), session.FallbackMw()),
                cancellation
            );
        }
    }

    /// <summary>
    /// The sink comes before the database, so that a crash between them repeats a call and loses none.
    /// </summary>
    private async Task<bool> TryFollowAsync(
        DeliverySession session,
        CallStamp? stamp,
        LaterCall call,
        CancellationToken cancellation
    )
    {
        sessions.Forget(session);
        var (date, split) = (session.Day.DeliveryDate, session.Follow(stamp, call));
        var followed = new LiveCall
        {
            VppId = vppId,
            Day = session.Day,
            Number = stamp?.Number,
            Period = call.Period + 1,
            From = call.From,
            Until = session.StartOf(call.Period + 1),
            CalledMw = call.Mw,
            Setpoints = split.Setpoints,
            PeriodMeans = split.Means,
            ShortfallMw = CallShortfall.Of(vppId, session, call.Mw, split, logger),
        };
        var isWritten = await guard.TryAsync(
            () => sink.FollowAsync(followed, cancellation),
            error => logger.DeliverySinkFailed(vppId, date, error),
            cancellation
        );
        await (isWritten ? sessions.SaveAsync(session, cancellation) : Task.CompletedTask);
        return isWritten;
    }
}
