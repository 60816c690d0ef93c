using System.Text.Json.Serialization;
using DerMarket.Contracts;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Live;

/// <summary>What was measured of one series between two dispatches. Its JSON is part of the stored format.</summary>
internal sealed record MeasuredValues(int Count, double SumMw, DateTimeOffset LastAt, double LastMw)
{
    [JsonIgnore]
    public double MeanMw => SumMw / Count;

    /// <summary>The values for that moment which were corrected, so that no repeat undoes that.</summary>
    public double[]? Replaced { get; init; }

    /// <summary>With a later value, or with a correction of the last.</summary>
    public MeasuredValues With(DateTimeOffset at, double mw) =>
        at == LastAt
            ? new(Count, SumMw - LastMw + mw, at, mw)
            {
                Replaced = [.. (Replaced ?? []).TakeLast(Reading.MaxReplaced), LastMw],
            }
            : new(Count + 1, SumMw + mw, at, mw);
}

/// <param name="Step">Counted from 0.</param>
/// <param name="Series">By name.</param>
internal sealed record MeasuredStep(int Step, Dictionary<string, MeasuredValues> Series);

/// <summary>Keeps a live day's measurements, as sums for each step. So a fast feed takes no more room.</summary>
internal sealed class MeasuredSteps(
    IClearingRepository journal,
    PublishedDays days,
    LiveDays liveDays,
    MeasurementRecorder recorder
)
{
    public async Task<Receipt> ReceiveAsync(BehaviorContext<DeliverySagaInstance, MeasurementReceived> context)
    {
        var (live, (date, at, seriesMw)) = (context.Saga.Live!, context.Message);
        var key = new NumberKey(live.Times.StepAt(at));
        var step = await Journal.Measurements.FindAsync(journal, date, key, context.CancellationToken)
            ?? new MeasuredStep(key.Number, []);
        var news = seriesMw
            .Where(one =>
                step.Series.GetValueOrDefault(one.Key) is not { } known
                || at > known.LastAt
                || (at == known.LastAt && one.Value != known.LastMw && known.Replaced?.Contains(one.Value) != true)
            )
            .ToDictionary();
        if (news.Count == 0)
        {
            return seriesMw.Keys.All(name => step.Series[name].LastAt == at)
                ? Receipt.Duplicate
                : Receipt.Ignored("a later measurement is in force");
        }

        foreach (var (name, mw) in news)
        {
            step.Series[name] = step.Series.GetValueOrDefault(name)?.With(at, mw) ?? new MeasuredValues(1, mw, at, mw);
        }

        var day = await days.GetAsync(context);
        context.Saga.NewEntries.Add(Journal.Measurements.Entry(key, step));
        await ObserveAsync(context, day, news);
        if (live.Times.PeriodAt(at) < context.Saga.Operated)
        {
            await RecordMeansAsync(context, day, live.Times.PeriodAt(at), step);
        }

        return Receipt.Accepted;
    }

    /// <summary>The means of a period's measurements serve as its actuals, until real ones come.</summary>
    /// <param name="unsaved">A step that the present transition has changed.</param>
    public async Task RecordMeansAsync(
        BehaviorContext<DeliverySagaInstance> context,
        PublishedDay day,
        int t,
        MeasuredStep? unsaved = null
    )
    {
        var first = t * day.Times.StepsPerPeriod;
        var stored = await Journal.Measurements.ReadAsync(
            journal,
            day.Terms.DeliveryDate,
            context.CancellationToken,
            from: first
        );
        var values = stored
            .Prepend(unsaved)
            .OfType<MeasuredStep>()
            .DistinctBy(step => step.Step)
            .Where(step => step.Step < first + day.Times.StepsPerPeriod)
            .SelectMany(step => step.Series)
            .ToLookup(series => series.Key, series => series.Value.MeanMw);

        // A series whose feed has stopped would pass for one that came exactly as forecast.
        if (values.Count > 0 && context.Saga.Live!.Observations.Keys.All(values.Contains))
        {
            var meansMw = Array.ConvertAll(day.Inputs.Forecast.OrderedSeries(), series =>
                values[series.Name].DefaultIfEmpty(series.Mw[t]).Average()
            );

            // Any actuals count as issued later than these.
            await recorder.RecordAsync(context, [new PeriodActuals(t, DateTimeOffset.MinValue, meansMw)]);
        }
    }

    private async Task ObserveAsync(
        BehaviorContext<DeliverySagaInstance, MeasurementReceived> context,
        PublishedDay day,
        Dictionary<string, double> news
    )
    {
        var (live, at) = (context.Saga.Live!, context.Message.At);
        var estimator = await liveDays.EstimatorAsync(day, live.InForce, context.CancellationToken);
        var series = day.Inputs.Forecast.OrderedSeries();
        foreach (var (k, name) in series.Select(one => one.Name).Index())
        {
            if (news.TryGetValue(name, out var mw) && !(live.Observations.GetValueOrDefault(name)?.At > at))
            {
                live.Observations[name] = estimator.Observe(k, at, mw);
            }
        }

        if (live.State?.Dispatches.LastOrDefault() is { IsFallback: false } last && last.At <= at)
        {
            live.RegulationMw = Regulation.Mw(series, last, name =>
                live.Observations.GetValueOrDefault(name) is { } seen && seen.At >= last.At ? seen.Mw : null
            );
        }
    }
}
