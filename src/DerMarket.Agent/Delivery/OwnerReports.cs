using DerMarket.Agent.Days;
using DerMarket.Agent.Devices;
using DerMarket.Agent.Sessions;
using DerMarket.Contracts;
using DerMarket.Infrastructure.Messaging;

namespace DerMarket.Agent.Delivery;

/// <summary>
/// Takes what owners tell an agent of their DERs and sessions, and tells the operator the range that is left.
/// </summary>
internal sealed class OwnerReports(
    string vppId,
    DayRepository days,
    FleetDeliveries deliveries,
    OperatorLink link,
    DeviceControl devices,
    TimeProvider time
)
{
    public const string NoActivations = "this agent takes no activations";

    public async Task<Receipt> TakeAsync(ISubmission report, bool takesActivations, CancellationToken cancellation)
    {
        if (SubmissionRules.Problem(report, time.GetUtcNow()) is { } problem)
        {
            return Receipt.Rejected(problem);
        }

        try
        {
            return report switch
            {
                SessionsReported sessions => await TakeAsync(sessions, cancellation),
                DerStatesReported states when takesActivations => await TakeAsync(states, cancellation),
                _ => Receipt.Rejected(NoActivations),
            };
        }
        catch (CannotAnswerException error)
        {
            return Receipt.Rejected(error.Message);
        }
    }

    /// <summary>
    /// The days on which a session may lie. The market's date differs from that of UTC by a day at most.
    /// </summary>
    private static IEnumerable<DateOnly> DatesAround(ChargingSession session) =>
        Enumerable
            .Range(-1, (session.End - session.Start).Days + 4)
            .Select(DateOnly.FromDateTime(session.Start.UtcDateTime).AddDays);

    /// <summary>What was reported stands, even if the operator cannot be told.</summary>
    private static async Task<Receipt> TellAsync(Func<Task> tell, Receipt receipt)
    {
        try
        {
            await tell();
            return receipt;
        }
        catch (MessageTransportException)
        {
            return receipt.Warned("the broker is down, so the next call may rest on the earlier range");
        }
    }

    private async Task<Receipt> TakeAsync(DerStatesReported report, CancellationToken cancellation)
    {
        if (await deliveries.FindAsync(report.DeliveryDate, clearingId: null, cancellation) is not { } delivery)
        {
            return Receipt.Rejected($"the agent holds no award for {report.DeliveryDate:O}");
        }

        var hasNextDayBegun = await days.HasDeliveryBegunAsync(report.DeliveryDate.AddDays(1), cancellation);
        if (DerStateRules.Refusal(delivery, report, hasNextDayBegun) is { } refusal)
        {
            return refusal.Outcome == Outcome.Duplicate
                ? await TellAsync(() => SendRangeAsync(delivery, cancellation), refusal)
                : refusal;
        }

        deliveries.Forget(delivery);
        delivery.Report(report, time.GetUtcNow());
        await deliveries.SaveAsync(delivery, cancellation);
        var range = (await deliveries.AsIfBegunAsync(delivery, cancellation)).ReportRange(
            vppId,
            delivery.Called,
            withOpening: false
        );
        var effect =
            range.Period > delivery.Day.Periods
                ? "the day's last period has been called, so its levels count for the next day"
                : $"in period {range.Period} the fleet can draw {range.LeastMw:G4} to {range.MostMw:G4} MW";
        return await TellAsync(
            () => SendRangeAsync(delivery, cancellation),
            (Receipt.Accepted with { Reason = effect }).Warned(DerStateRules.Doubt(delivery, report))
        );
    }

    /// <summary>The days under way come before the log, so that a repeat after a crash still reaches them.</summary>
    public async Task<Receipt> TakeAsync(SessionsReported report, CancellationToken cancellation)
    {
        var known = await days.Sessions.ByIdAsync(cancellation);
        var review = new SessionReview(report, known, await days.Registry.IdsAsync(cancellation));
        var accepted = review.Accepted;
        var replaced = accepted
            .Select(session => known.GetValueOrDefault(session.Id)?.Session)
            .OfType<ChargingSession>();
        List<FleetDelivery> changed = [];
        foreach (var date in accepted.Concat(replaced).SelectMany(DatesAround).Distinct().Order())
        {
            if (await FindUnderWayAsync(date, cancellation) is { } delivery)
            {
                deliveries.Forget(delivery);
                delivery.Join(accepted);
                await deliveries.SaveAsync(delivery, cancellation);
                changed.Add(delivery);
            }
        }

        await days.Sessions.PutAsync(accepted, report.IssuedAt, cancellation);
        return await TellAsync(
            () =>
                Task.WhenAll([
                    link.AnnounceFleetChangeAsync(cancellation),
                    .. changed.Select(delivery => SendRangeAsync(delivery, cancellation)),
                ]),
            review.Receipt
        );
    }

    private async Task<FleetDelivery?> FindUnderWayAsync(DateOnly date, CancellationToken cancellation) =>
        await days.HasDeliveryBegunAsync(date, cancellation)
        && await deliveries.FindAsync(date, clearingId: null, cancellation) is { Record.HasBegun: true } delivery
        && (delivery.Called < delivery.Day.Periods || !await days.HasDeliveryBegunAsync(date.AddDays(1), cancellation))
            ? delivery
            : null;

    /// <summary>
    /// Before a day has begun, the operator has no use for a range. This one may be the first that it takes.
    /// </summary>
    private Task SendRangeAsync(FleetDelivery delivery, CancellationToken cancellation) =>
        delivery.Record.HasBegun
            ? link.SendAsync(
                devices.Narrow(delivery, delivery.ReportRange(vppId, delivery.Called, withOpening: true)),
                cancellation
            )
            : Task.CompletedTask;
}
