using DerMarket.Agent.Days;
using DerMarket.Agent.Delivery;
using DerMarket.Contracts;
using DerMarket.Infrastructure.Messaging;
using Microsoft.Extensions.Logging;

namespace DerMarket.Agent.Devices;

/// <summary>One turn of the loop, with what it stores and sends. Whoever uses it holds the delivery's lock.</summary>
internal sealed class DeviceSteering(
    DeviceHub hub,
    DeviceControl control,
    DayRepository days,
    FleetDeliveries deliveries,
    OwnerReports reports,
    OperatorLink link,
    TimeProvider time,
    ILogger logger
)
{
    /// <summary>Tells the plan of the cars that have come or gone, and of the levels at a period's start.</summary>
    public async Task ObserveAsync(CancellationToken cancellation)
    {
        if (!hub.IsInUse)
        {
            return;
        }

        var now = time.GetUtcNow();
        if (hub.HasChargers)
        {
            await hub.CarSessions.UpdateAsync(now, hub.Patience, ReportAsync, cancellation);
        }

        var delivery = await deliveries.FindLiveAsync(now, cancellation);
        if (hub.Ders.Link is not null)
        {
            var today = delivery?.Fleet.Days.Select(day => day.Der.Id) ?? [];
            await hub.Ders.KeepAsync([.. await days.Registry.IdsAsync(cancellation), .. today], cancellation);
        }

        if (delivery is not null && control.Corrections(delivery) is { Count: > 0 } levels)
        {
            deliveries.Forget(delivery);
            delivery.Measure(levels);
            await deliveries.SaveAsync(delivery, cancellation);
        }

        async Task ReportAsync(ChargingSession[] sessions)
        {
            var receipt = await reports.TakeAsync(
                new SessionsReported(SubmissionRules.NewId(), now, hub.VppId, sessions),
                cancellation
            );
            if ((receipt.Outcome == Outcome.Rejected ? receipt.Reason : receipt.Warning) is { } problem)
            {
                logger.SessionProblem(hub.VppId, problem);
            }
        }
    }

    /// <summary>Sends the devices their setpoints, and the operator any range that has changed.</summary>
    public async Task SteerAsync(CancellationToken cancellation)
    {
        if (
            hub.IsInUse
            && await deliveries.FindLiveAsync(time.GetUtcNow(), cancellation) is { } delivery
            && control.Steer(delivery) is { } range
        )
        {
            try
            {
                await link.SendAsync(range, cancellation);
                control.Revised(range);
            }
            catch (MessageTransportException)
            {
                // The next turn sends it again.
            }
        }
    }
}
