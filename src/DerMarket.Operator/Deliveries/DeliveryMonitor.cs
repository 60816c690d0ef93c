using System.Diagnostics.Metrics;
using DerMarket.Contracts;
using DerMarket.Grid.Operation;
using DerMarket.Infrastructure;
using DerMarket.Operator.Monitoring;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Settlement;
using MassTransit;
using Microsoft.Extensions.Logging;
using static DerMarket.Infrastructure.Telemetry;

namespace DerMarket.Operator.Deliveries;

/// <summary>Logs and counts what happens on delivery days, and keeps the gauge of missing periods fresh.</summary>
internal sealed partial class DeliveryMonitor : PeriodicService
{
    private readonly DeliveryQueries _deliveries;
    private readonly ILogger _logger;
    private readonly Counter<long> _periods;
    private readonly Counter<long> _silences;
    private readonly Counter<long> _misses;
    private readonly Counter<long> _fallbacks;
    private readonly Counter<long> _doubts;
    private readonly Counter<double> _shedMwh;
    private int? _missingPeriods;

    public DeliveryMonitor(
        VppCounters perVpp,
        DeliveryQueries deliveries,
        IMeterFactory meters,
        TimeProvider time,
        ILogger<DeliveryMonitor> logger
    )
        : base(TimeSpan.FromSeconds(2), time, logger)
    {
        var meter = meters.Create(Name);

        _deliveries = deliveries;
        _logger = logger;
        _periods = meter.Counter("dermarket_operated_periods", "Periods whose calls have gone out.");
        _silences = perVpp.Create("dermarket_silent_periods", "Periods in which a silent agent was not called.");
        _misses = perVpp.Create("dermarket_missed_periods", "Periods for which a VPP is fined.");
        _doubts = meter.Counter("dermarket_unlikely_actuals", "Messages and periods whose actuals were unlikely.");
        _fallbacks = meter.Counter(
            "dermarket_merit_order_dispatches",
            "Dispatches that ignored the lines, because the solver failed."
        );
        _shedMwh = meter.CreateCounter<double>(
            "dermarket_shed_mwh",
            description: "Shedding and imbalance on delivery days."
        );
        _shedMwh.Add(0);
        meter.CreateObservableGauge(
            "dermarket_missing_periods",
            IEnumerable<Measurement<int>> () => !IsStale && _missingPeriods is { } count ? [new(count)] : [],
            description: "Periods without actuals that have ended or hold up a later one, on days that are being "
                + "delivered."
        );
    }

    public void Operated(PublishedDay day, int t, DeliveredPeriod period, IEnumerable<string> silentVppIds)
    {
        var date = day.Terms.DeliveryDate;
        _periods.Add(1);
        LogOperated(_logger, date, t + 1);
        foreach (var vppId in silentVppIds)
        {
            _silences.Add(1, Label("vpp", vppId));
            LogSilent(_logger, date, vppId, t + 1);
        }

        var shedMw = period.Dispatch.UnservedMw;
        if (shedMw > 0)
        {
            _shedMwh.Add(shedMw * day.Inputs.Horizon.PeriodHours);
            LogShed(_logger, date, shedMw, t + 1);
        }
    }

    /// <summary>Raises the alarm if the solver has failed in a dispatch.</summary>
    public void Solved(PublishedDay day, DeliveredPeriod dispatch)
    {
        if (dispatch.SolverFailure is { } cause)
        {
            _fallbacks.Add(1);
            LogMeritOrder(_logger, day.Terms.DeliveryDate, cause);
        }
    }

    /// <summary>Counts each VPP's fined periods beyond those that the saga has counted before.</summary>
    public void CountMisses(BehaviorContext<DeliverySagaInstance> context, PublishedDay day, DeliveryLog log) =>
        CountMisses(context, VppSettlement.Of(day, context.Saga, log));

    public void CountMisses(BehaviorContext<DeliverySagaInstance> context, VppSettlement[] settled)
    {
        foreach (var (vppId, _, rows, _, _) in settled)
        {
            var (vpp, misses) = (context.Saga.Vpps[vppId], rows.Count(row => row.Penalty > 0));
            var fresh = Math.Max(0, misses - vpp.Misses);
            vpp.Misses = misses;
            context.AfterCommit(() => _misses.Add(fresh, Label("vpp", vppId)));
        }
    }

    public void Doubted(DateOnly date, string doubt)
    {
        _doubts.Add(1);
        LogDoubted(_logger, date, doubt);
    }

    public void ByHand(DateOnly date, string act, string reason) => LogByHand(_logger, date, act, reason);

    public void Issued(StatementIssued statement) =>
        LogIssued(_logger, statement.DeliveryDate, statement.Number, statement.VppId, statement.Total);

    protected override async Task RunOnceAsync(DateTimeOffset now, CancellationToken cancellation)
    {
        _missingPeriods = (await _deliveries.UnderWayAsync(cancellation)).Sum(day => day.MissingPeriods(now).Length);
    }

    [LoggerMessage(LogLevel.Information, "{DeliveryDate}: period {Period} is called")]
    private static partial void LogOperated(ILogger logger, LoggedDate deliveryDate, int period);

    [LoggerMessage(LogLevel.Warning, "{DeliveryDate}: {VppId} is silent, and is not called in period {Period}")]
    private static partial void LogSilent(ILogger logger, LoggedDate deliveryDate, string vppId, int period);

    [LoggerMessage(LogLevel.Error, "{DeliveryDate}: {Mw:G4} MW are shed or unbalanced in period {Period}")]
    private static partial void LogShed(ILogger logger, LoggedDate deliveryDate, double mw, int period);

    [LoggerMessage(LogLevel.Error, "{DeliveryDate}: a dispatch went by merit order, and ignores the lines: {Cause}")]
    private static partial void LogMeritOrder(ILogger logger, LoggedDate deliveryDate, string cause);

    [LoggerMessage(LogLevel.Information, "{DeliveryDate}: statement {Number} of {VppId} comes to {Total}")]
    private static partial void LogIssued(
        ILogger logger,
        LoggedDate deliveryDate,
        int number,
        string vppId,
        decimal total
    );

    [LoggerMessage(LogLevel.Warning, "{DeliveryDate}: nothing is learned from the day, since {Doubt}")]
    private static partial void LogDoubted(ILogger logger, LoggedDate deliveryDate, string doubt);

    [LoggerMessage(LogLevel.Warning, "{DeliveryDate}: {Act} by hand: {Reason}")]
    private static partial void LogByHand(ILogger logger, LoggedDate deliveryDate, string act, string reason);
}
