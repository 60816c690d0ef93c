using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Scenarios;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Deliveries;

/// <summary>Stores actuals and meter readings. For each period, the value that was issued last stands.</summary>
internal sealed class MeasurementRecorder(DeliveryJournal journal, PublishedDays days, DeliveryMonitor monitor)
{
    public Task<Receipt> ReceiveAsync(BehaviorContext<DeliverySagaInstance, ActualsReceived> context) =>
        RecordAsync(context, context.Message.Periods);

    public async Task<Receipt> RecordAsync(BehaviorContext<DeliverySagaInstance> context, PeriodActuals[] given)
    {
        var (delivery, cancellation) = (context.Saga, context.CancellationToken);
        var known = await journal.ActualsAsync(delivery, cancellation);
        var differing = Array.FindAll(given, one =>
            known.GetValueOrDefault(one.Period)?.SeriesMw.SequenceEqual(one.SeriesMw) != true
        );
        var latest = given
            .Select(one => one.After(known.GetValueOrDefault(one.Period)))
            .OfType<PeriodActuals>()
            .ToArray();
        foreach (var actuals in latest)
        {
            known[actuals.Period] = actuals;
            delivery.Received.Add(actuals.Period);
            delivery.NewEntries.Add(Journal.Actuals.Entry(new PeriodKey(actuals.Period), actuals));
        }

        var day = await days.GetAsync(context);
        var news = differing.IntersectBy(latest.Select(one => one.Period), one => one.Period).ToArray();
        var doubt = Screen(context, day, news);
        Learn(delivery, day, known);
        return ReceiptFor(differing.Length, news.Length)
            .Warned(delivery.Live is null ? WarningFor(delivery, news) : null, doubt);
    }

    /// <summary>A person says that the day's unlikely actuals are true.</summary>
    public async Task<Receipt> ConfirmAsync(BehaviorContext<DeliverySagaInstance, ActualsConfirmed> context)
    {
        var (delivery, reason) = (context.Saga, context.Message.Reason);
        if (delivery.Doubts is not { Count: > 0 } doubts)
        {
            return Receipt.Rejected($"{delivery.DeliveryDate:O} has no unlikely value");
        }

        delivery.Doubts = null;
        Learn(delivery, await days.GetAsync(context), await journal.ActualsAsync(delivery, context.CancellationToken));
        context.AfterCommit(() => monitor.ByHand(delivery.DeliveryDate, "the unlikely actuals are confirmed", reason));
        return Receipt.Accepted with { Reason = $"later days learn from it, although {doubts.Values.First()}" };
    }

    public async Task<Receipt> ReceiveAsync(BehaviorContext<DeliverySagaInstance, ReadingsReceived> context)
    {
        var known = (await journal.ReadAsync(context.Saga, context.CancellationToken)).Readings;
        var given = context.Message.Readings;
        var differing = Array.FindAll(given, one => Earlier(one)?.PowerMw != one.PowerMw);
        var latest = given.Select(one => one.After(Earlier(one))).OfType<Reading>().ToArray();
        foreach (var own in latest.GroupBy(reading => reading.VppId))
        {
            var all = own.UnionBy(known.Values.Where(reading => reading.VppId == own.Key), reading => reading.Period);
            context.Saga.NewEntries.Add(Journal.Readings.Entry(new VppKey(own.Key), [.. all]));
        }

        return ReceiptFor(differing.Length, latest.Count(one => Earlier(one)?.PowerMw != one.PowerMw));

        Reading? Earlier(Reading reading) => known.GetValueOrDefault((reading.VppId, reading.Period));
    }

    private static void Learn(DeliverySagaInstance delivery, PublishedDay day, Dictionary<int, PeriodActuals> actuals)
    {
        if (
            actuals.Count == day.Terms.Periods
            && delivery.Doubts is null
            && ForecastErrorHistory.OfDay(day.Inputs, Series.Of(actuals.Count, t => actuals[t].SeriesMw)) is { } errors
        )
        {
            delivery.NewEntries.Add(Journal.Errors.Entry(errors with { IsScreened = true }));
        }
    }

    /// <summary>Keeps which periods are unlikely.</summary>
    /// <returns>A warning, if one of these is.</returns>
    private string? Screen(BehaviorContext<DeliverySagaInstance> context, PublishedDay day, PeriodActuals[] news)
    {
        var (delivery, series) = (context.Saga, day.Inputs.Forecast.OrderedSeries());
        var fresh = (
            from actuals in news
            from doubt in series
                .Zip(actuals.SeriesMw, (one, mw) => day.Plausibility.Doubt(one.Name, actuals.Period, mw))
                .OfType<string>()
                .Take(1)
            select KeyValuePair.Create(actuals.Period, doubt)
        ).ToArray();
        var all = (delivery.Doubts ?? [])
            .ExceptBy(news.Select(one => one.Period), one => one.Key)
            .Concat(fresh)
            .ToDictionary();
        delivery.Doubts = all.Count == 0 ? null : new(all);
        if (fresh is not [var (_, first), ..])
        {
            return null;
        }

        context.AfterCommit(() => monitor.Doubted(delivery.DeliveryDate, first));
        return $"{first}. That is unlikely, so later days learn nothing from this one. Send the right value, or run: "
            + $"dermarket confirm {delivery.DeliveryDate:O} --reason TEXT";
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
