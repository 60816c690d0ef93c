using DerMarket.Agent.Days;
using DerMarket.Agent.Devices;
using DerMarket.Contracts;
using DerMarket.Fleets.Disaggregation;
using DerMarket.Infrastructure;
using Microsoft.Extensions.Logging;

namespace DerMarket.Agent.Delivery;

/// <summary>
/// Answers the messages of a delivery day. It has a lock of its own, so no offer for tomorrow holds up a call. A
/// request that it cannot answer yet is sent again.
/// </summary>
internal sealed class DeliveryHandler(
    string vppId,
    DayRepository days,
    OperatorLink link,
    DeviceHub hub,
    DeviceControl devices,
    IActivationSink? sink,
    SinkGuard guard,
    TimeProvider time,
    ILogger logger
)
{
    private readonly AsyncLock _lock = new();
    private readonly FleetDeliveries _deliveries = new(days, devices);

    private IActivationSink Sink => sink ?? throw new BadMessageException(OwnerReports.NoActivations);

    private OwnerReports Reports => new(vppId, days, _deliveries, link, devices, time);

    private DeviceSteering Steering => new(hub, devices, days, _deliveries, Reports, link, time, logger);

    private StatementReceiver Statements => new(vppId, _deliveries, Sink, guard, logger);

    private LiveCallFollower Follower =>
        new(
            vppId,
            _deliveries,
            sink as ILiveSink ?? throw new BadMessageException("this agent takes no live calls"),
            guard,
            time,
            logger
        );

    /// <summary>
    /// Keeps what was worked out for a new award, so that its first period is as quick as the others.
    /// </summary>
    public async Task PrepareAsync(AwardPublished award, CausalDisaggregator plan, CancellationToken cancellation)
    {
        if (sink is not null)
        {
            await _lock.RunAsync(() => _deliveries.OpenAsync(award, plan, cancellation), cancellation);
        }
    }

    public Task FallBackIfUncalledAsync(CancellationToken cancellation) =>
        sink is ILiveSink
            ? _lock.RunAsync(() => Follower.FallBackIfUncalledAsync(cancellation), cancellation)
            : Task.CompletedTask;

    public Task SteerAsync(CancellationToken cancellation) =>
        _lock.RunAsync(
            async () =>
            {
                await Steering.ObserveAsync(cancellation);
                await Steering.SteerAsync(cancellation);
            },
            cancellation
        );

    /// <summary>Whether a message needs an award that the agent has not yet turned into setpoints.</summary>
    public async Task<bool> LacksAwardAsync(IMessage message, CancellationToken cancellation) =>
        message switch
        {
            ReportRange request => await LacksAwardAsync(request.DeliveryDate, request.ClearingId, cancellation),
            ActivateReserve call => await LacksAwardAsync(call.DeliveryDate, call.ClearingId, cancellation),
            CallIssued call => await LacksAwardAsync(call.DeliveryDate, call.ClearingId, cancellation),
            DerStatesReported report => await days.FindTermsAsync(report.DeliveryDate, cancellation) is not { } day
                || await LacksAwardAsync(day.DeliveryDate, day.ClearingId, cancellation),
            _ => false,
        };

    /// <summary>The answer goes out under the lock, so that the last range that is sent is the latest.</summary>
    public Task<Receipt> HandleAsync(IMessage message, CancellationToken cancellation) =>
        _lock.RunAsync(
            async () =>
                message switch
                {
                    ReportRange request => await link.SendAsync(await AnswerAsync(request, cancellation), cancellation),
                    ActivateReserve call => await link.SendAsync(await AnswerAsync(call, cancellation), cancellation),
                    CallIssued call => await link.SendAsync(await AnswerAsync(call, cancellation), cancellation),
                    StatementIssued statement => await link.SendAsync(
                        await Statements.AnswerAsync(statement, cancellation),
                        cancellation
                    ),
                    ISubmission report => await Reports.TakeAsync(report, sink is not null, cancellation) with
                    {
                        Id = Wire.Printable(report.Id),
                    },
                    _ => throw new ArgumentException("It is no message of a delivery day.", nameof(message)),
                },
            cancellation
        );

    private static void RequirePeriod(FleetDelivery delivery, int period)
    {
        if (period < 1 || period > delivery.Day.Periods)
        {
            throw new BadMessageException($"period is {period}, but the day has {delivery.Day.Periods}");
        }
    }

    private async Task<bool> LacksAwardAsync(DateOnly date, string clearingId, CancellationToken cancellation) =>
        await days.FindAcknowledgementAsync(date, clearingId, cancellation) is null;

    private async Task<RangeReported?> AnswerAsync(ReportRange request, CancellationToken cancellation)
    {
        if (await _deliveries.BeginAsync(request.DeliveryDate, request.ClearingId, cancellation) is not { } delivery)
        {
            return null;
        }

        var period = request.Period ?? 1;
        RequirePeriod(delivery, period);

        // The request's earlier powers are what was sent. Levels follow only from what the sink was told.
        delivery.FallBackUntil(period - 1);
        await Steering.ObserveAsync(cancellation);
        return devices.Narrow(
            delivery,
            delivery.ReportRange(vppId, period - 1, withOpening: period == 1 || request.WantsOpening)
        );
    }

    private async Task<CallAcknowledged?> AnswerAsync(CallIssued call, CancellationToken cancellation)
    {
        var acknowledgement = await Follower.FollowAsync(call, cancellation);
        await Steering.SteerAsync(cancellation);
        return acknowledgement;
    }

    /// <summary>
    /// The sink comes before the database, so that a crash between them repeats a period and loses none.
    /// </summary>
    private async Task<RangeReported?> AnswerAsync(ActivateReserve call, CancellationToken cancellation)
    {
        if (await _deliveries.BeginAsync(call.DeliveryDate, call.ClearingId, cancellation) is not { } delivery)
        {
            return null;
        }

        RequirePeriod(delivery, call.Period);
        if (call.Period > delivery.Called)
        {
            _deliveries.Forget(delivery);
            Array.ForEach(call.EarlierMw[delivery.Called..], missedMw => delivery.Activate(missedMw));
            var period = Activate(delivery, call);
            if (!await TryAsync(call.DeliveryDate, () => Sink.ActivateAsync(period, cancellation), cancellation))
            {
                return null;
            }

            await _deliveries.SaveAsync(delivery, cancellation);
        }

        return delivery.ReportRange(vppId, call.Period, call.WantsOpening);
    }

    private ActivatedPeriod Activate(FleetDelivery delivery, ActivateReserve call)
    {
        var split = delivery.Activate(call.PowerMw);
        return new ActivatedPeriod
        {
            VppId = vppId,
            Day = delivery.Day,
            Period = call.Period,
            CalledMw = call.PowerMw,
            Setpoints = split.Setpoints,
            ShortfallMw = CallShortfall.Of(vppId, delivery, call.PowerMw, split, logger),
        };
    }

    private Task<bool> TryAsync(DateOnly date, Func<Task> write, CancellationToken cancellation) =>
        guard.TryAsync(write, error => logger.DeliverySinkFailed(vppId, date, error), cancellation);
}
