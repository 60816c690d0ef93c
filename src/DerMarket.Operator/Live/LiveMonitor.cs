using System.Diagnostics.Metrics;
using DerMarket.Grid.Live;
using DerMarket.Infrastructure;
using DerMarket.Operator.Deliveries;
using Microsoft.Extensions.Logging;
using static DerMarket.Infrastructure.Telemetry;

namespace DerMarket.Operator.Live;

/// <summary>Logs and counts what happens on live days, and keeps today's gauges fresh.</summary>
internal sealed partial class LiveMonitor : PeriodicService
{
    private readonly DeliveryQueries _deliveries;
    private readonly ILogger _logger;
    private readonly Counter<long> _dispatches;
    private readonly Counter<long> _missed;
    private readonly Counter<long> _starts;
    private readonly Counter<long> _replans;
    private LiveStatus? _today;

    public LiveMonitor(DeliveryQueries deliveries, IMeterFactory meters, TimeProvider time, ILogger<LiveMonitor> logger)
        : base(TimeSpan.FromSeconds(2), time, logger)
    {
        var meter = meters.Create(Name);
        _deliveries = deliveries;
        _logger = logger;
        _dispatches = meter.Counter("dermarket_dispatches", "Live dispatches whose calls have gone out.");
        _missed = meter.Counter(
            "dermarket_missed_dispatches",
            "Live dispatches that were due while the operator was absent."
        );
        _starts = meter.Counter("dermarket_ordered_starts", "Starts that live dispatches have ordered.");
        _replans = meter.Counter("dermarket_replans", "Re-plans of live days.", "outcome", ["stored", "failed"]);
        Gauge("dermarket_dispatch_age_seconds", "Since the last live dispatch.", day => Age(day.LastDispatchAt));
        Gauge("dermarket_dispatch_overdue", "1 while a live dispatch is overdue.", day =>
            day.IsDispatchOverdue ? 1 : 0
        );
        Gauge("dermarket_measurement_age_seconds", "Since the last measurement.", day => Age(day.LastMeasurementAt));
        Gauge("dermarket_stopped_series", "Series without a measurement for two dispatches.", day =>
            day.StoppedSeries.Length
        );
        Gauge("dermarket_regulation_mw", "The measured net load less the dispatched one.", day => day.RegulationMw);

        // Each is 0 unless today is live.
        void Gauge(string name, string description, Func<LiveStatus, double?> value) =>
            meter.CreateObservableGauge(
                name,
                IEnumerable<Measurement<double>> () => IsStale ? [] : [new(_today is { } day ? value(day) ?? 0 : 0)],
                description: description
            );

        double? Age(DateTimeOffset? instant) => (time.GetUtcNow() - instant)?.TotalSeconds;
    }

    public void Dispatched(PublishedDay day, LiveDispatch dispatch)
    {
        _dispatches.Add(1);
        _starts.Add(dispatch.OrderedRows.Length);
        foreach (var row in dispatch.OrderedRows)
        {
            LogStart(_logger, day.Terms.DeliveryDate, row);
        }
    }

    public void Missed(DateOnly date, int dispatches)
    {
        if (dispatches > 0)
        {
            _missed.Add(dispatches);
            LogMissed(_logger, date, dispatches);
        }
    }

    public void CalledByHand(DateOnly date, ManualCall call) =>
        LogManualCall(_logger, date, call.VppId, call.PowerMw, call.Reason);

    public void Replanned(Replanned outcome)
    {
        _replans.Add(1, Label("outcome", outcome.Plan is null ? "failed" : "stored"));
        if (outcome.Plan is { } plan)
        {
            LogReplanned(_logger, outcome.DeliveryDate, plan.Number, plan.FirstPeriod, plan.Reason);
        }
        else
        {
            LogReplanFailed(_logger, outcome.DeliveryDate, outcome.Failure);
        }
    }

    protected override async Task RunOnceAsync(DateTimeOffset now, CancellationToken cancellation)
    {
        var before = _today;
        _today = await _deliveries.LiveTodayAsync(cancellation);
        if (_today?.StoppedSeries is [var first, ..] && before?.StoppedSeries is null or [])
        {
            LogFeedStopped(_logger, first);
        }
    }

    [LoggerMessage(LogLevel.Warning, "No measurement of {Series} has come for two dispatches")]
    private static partial void LogFeedStopped(ILogger logger, string series);

    [LoggerMessage(LogLevel.Information, "{DeliveryDate}: unit {Row} is ordered to start")]
    private static partial void LogStart(ILogger logger, LoggedDate deliveryDate, int row);

    [LoggerMessage(LogLevel.Warning, "{DeliveryDate}: {Count} dispatches were missed, and are not made up")]
    private static partial void LogMissed(ILogger logger, LoggedDate deliveryDate, int count);

    [LoggerMessage(LogLevel.Information, "{DeliveryDate}: {VppId} is called to {Mw} MW by hand: {Reason}")]
    private static partial void LogManualCall(
        ILogger logger,
        LoggedDate deliveryDate,
        string vppId,
        double mw,
        string reason
    );

    [LoggerMessage(
        LogLevel.Information,
        "{DeliveryDate}: re-plan {Number} is in force from period {Period}, after {Reason}"
    )]
    private static partial void LogReplanned(
        ILogger logger,
        LoggedDate deliveryDate,
        int number,
        int period,
        string reason
    );

    [LoggerMessage(LogLevel.Error, "{DeliveryDate}: the re-plan failed, and the plan before stays: {Cause}")]
    private static partial void LogReplanFailed(ILogger logger, LoggedDate deliveryDate, string? cause);
}
