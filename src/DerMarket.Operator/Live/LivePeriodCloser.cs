using DerMarket.Core;
using DerMarket.Grid.Operation;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Live;

/// <summary>Stores each live period that has ended, as the mean of its dispatches.</summary>
internal sealed class LivePeriodCloser(
    DeliveryJournal journal,
    LiveDays liveDays,
    MeasuredSteps measured,
    DeliveryMonitor periodMonitor,
    LiveMonitor monitor
)
{
    public async Task CloseEndedAsync(
        BehaviorContext<DeliverySagaInstance> context,
        PublishedDay day,
        DateTimeOffset now
    )
    {
        var (delivery, live, cancellation) = (context.Saga, context.Saga.Live!, context.CancellationToken);
        var mayBeFined = false;
        while (delivery.Operated < Math.Min(live.Times.PeriodAt(now), live.Times.Periods))
        {
            var period = Close(context, day, await liveDays.InForceAsync(day, live.InForce, cancellation));
            await measured.RecordMeansAsync(context, day, delivery.Operated - 1);
            mayBeFined |= period.Vpps.Any(call => call.WithheldMw > 0);
        }

        // A period has no meter reading before it ends, so only what was withheld can be fined by now.
        if (mayBeFined)
        {
            periodMonitor.CountMisses(context, day, await journal.ReadAsync(delivery, cancellation));
        }
    }

    private DeliveredPeriod Close(BehaviorContext<DeliverySagaInstance> context, PublishedDay day, DayInForce inForce)
    {
        var (delivery, live, t) = (context.Saga, context.Saga.Live!, context.Saga.Operated);
        var missed = live.MissUntil(live.Times.StartOf(t + 1));
        (live.State, var means) = inForce.Dispatcher.Close(live.State!);
        var period = means with
        {
            WasCalledLate = means.WasCalledLate || live.WasAbsent,
            Vpps = Series.Of(means.Vpps.Length, WithAddedAwards),
        };
        var silent = LiveAgentCalls.EndPeriod(delivery, day, means);
        delivery.NewEntries.Add(Journal.DeliveredPeriods.Entry(new PeriodKey(t), period));
        delivery.Operated++;
        live.WasAbsent = false;
        context.AfterCommit(() => monitor.Missed(delivery.DeliveryDate, missed));
        context.AfterCommit(() => periodMonitor.Operated(day, t, period, period.WasCalledLate ? [] : silent));
        return period;

        VppCall WithAddedAwards(int v) =>
            means.Vpps[v] with
            {
                AddedMw = inForce.Plan?.Vpps[v].AddedTo(day.Result.Vpps[v], t),
                AddedContingencyMw = inForce.Plan?.Vpps[v].ContingencyAddedTo(day.Result.Vpps[v], t),
                ForcedAdditions = inForce.Plan?.Vpps[v].ForcedIn(t),
            };
    }
}
