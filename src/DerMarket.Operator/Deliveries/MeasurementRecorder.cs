using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Scenarios;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Deliveries;

/// <summary>Stores actuals and meter readings. For each period, the value that was issued last stands.</summary>
internal sealed class MeasurementRecorder(DeliveryRepository repository, PublishedDays days)
{
    public Task<Receipt> ReceiveAsync(BehaviorContext<DeliverySagaInstance, ActualsReceived> context) =>
        RecordAsync(context, context.Message.Periods);

    public async Task<Receipt> RecordAsync(BehaviorContext<DeliverySagaInstance> context, PeriodActuals[] given)
    {
        var (delivery, cancellation) = (context.Saga, context.CancellationToken);
        var known = await repository.ActualsAsync(delivery, cancellation);
        var differing = Array.FindAll(given, one =>
            known.GetValueOrDefault(one.Period)?.SeriesMw.SequenceEqual(one.SeriesMw) != true
        );
        var latest = Array.FindAll(given, one => !(one.IssuedAt < known.GetValueOrDefault(one.Period)?.IssuedAt));
        foreach (var actuals in latest)
        {
            known[actuals.Period] = actuals;
            delivery.Received.Add(actuals.Period);
            delivery.NewEntries.Add(Journal.Actuals.Entry(new PeriodKey(actuals.Period), actuals));
        }

        var day = await days.GetAsync(context);
        var isComplete = known.Count == day.Terms.Periods;
        if (
            isComplete
            && ForecastErrorHistory.OfDay(day.Inputs, Series.Of(known.Count, t => known[t].SeriesMw)) is { } errors
        )
        {
            delivery.NewEntries.Add(Journal.Errors.Entry(errors));
        }

        var news = differing.Intersect(latest).ToArray();
        return ReceiptFor(differing.Length, news.Length) with
        {
            Warning = delivery.Live is null ? WarningFor(delivery, news) : null,
        };
    }

    public async Task<Receipt> ReceiveAsync(BehaviorContext<DeliverySagaInstance, ReadingsReceived> context)
    {
        var known = (await repository.ReadAsync(context.Saga, context.CancellationToken)).Readings;
        var given = context.Message.Readings;
        var differing = Array.FindAll(given, one => Earlier(one)?.PowerMw != one.PowerMw);
        var latest = Array.FindAll(given, one => !(one.IssuedAt < Earlier(one)?.IssuedAt));
        foreach (var own in latest.GroupBy(reading => reading.VppId))
        {
            var all = own.UnionBy(known.Values.Where(reading => reading.VppId == own.Key), reading => reading.Period);
            context.Saga.NewEntries.Add(Journal.Readings.Entry(new VppKey(own.Key), [.. all]));
        }

        return ReceiptFor(differing.Length, differing.Intersect(latest).Count());

        Reading? Earlier(Reading reading) => known.GetValueOrDefault((reading.VppId, reading.Period));
    }

    private static string? WarningFor(DeliverySagaInstance delivery, PeriodActuals[] news)
    {
        if (news.Any(one => one.Period < delivery.Frozen))
        {
            return "a period that was already operated is corrected for the record, and its calls stand";
        }

        var gap = Enumerable.Range(0, delivery.Received.Max).Where(t => !delivery.Received.Contains(t)).ToArray();
        return gap.Length > 0 ? $"period {gap[0] + 1} is missing, and the later ones wait for it" : null;
    }

    private static Receipt ReceiptFor(int differing, int news)
    {
        if (differing == 0)
        {
            return Receipt.Duplicate;
        }

        return news == 0 ? Receipt.Ignored("values that were issued later are in force") : Receipt.Accepted;
    }
}
