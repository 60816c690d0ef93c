using System.Diagnostics.Metrics;
using DerMarket.Contracts;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;
using DerMarket.Infrastructure;
using DerMarket.Operator.Sagas;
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
    private readonly Counter<double> _shedMwh;
    private int? _missingPeriods;

    public DeliveryMonitor(
        OperatorSettings settings,
        DeliveryQueries deliveries,
        IMeterFactory meters,
        TimeProvider time,
        ILogger<DeliveryMonitor> logger
    )
        : base(TimeSpan.FromSeconds(2), time, logger)
    {
        var meter = meters.Create(Name);
        var vppIds = Array.ConvertAll(settings.Market.Vpps, vpp => vpp.Id);
        _deliveries = deliveries;
        _logger = logger;
        _periods = meter.Counter("dermarket_operated_periods", "Periods whose calls have gone out.");
        _silences = meter.Counter(
            "dermarket_silent_periods",
            "Periods in which a silent agent was not called.",
            "vpp",
            vppIds
        );
        _misses = meter.Counter("dermarket_missed_periods", "Periods for which a VPP is fined.", "vpp", vppIds);
        _shedMwh = meter.CreateCounter<double>(
            "dermarket_shed_mwh",
            description: "Shedding and imbalance on delivery days."
        );
        _shedMwh.Add(0);
        meter.CreateObservableGauge(
            "dermarket_missing_periods",
            IEnumerable<Measurement<int>> () => _missingPeriods is { } count ? [new(count)] : [],
            description: "Periods without actuals that have ended or hold up a later one, on days that are being "
                + "delivered."
        );
    }

    public void Operated(PublishedDay day, int t, DeliveredPeriod period, VppReadiness[] vpps)
    {
        var date = day.Terms.DeliveryDate;
        _periods.Add(1);
        LogOperated(_logger, date, t + 1);
        foreach (
            var (vpp, _) in day
                .Result.Vpps.Zip(vpps)
                .Where(one => one.Second is { TakesActivations: true, Range: null })
        )
        {
            _silences.Add(1, Label("vpp", vpp.Id));
            LogSilent(_logger, date, vpp.Id, t + 1);
        }

        var shedMw = period.Dispatch.TotalMw(EmergencyKind.Shedding) + period.Dispatch.TotalMw(EmergencyKind.Imbalance);
        if (shedMw > 0)
        {
            _shedMwh.Add(shedMw * day.Inputs.Horizon.PeriodHours);
            LogShed(_logger, date, shedMw, t + 1);
        }
    }

    /// <summary>Counts each VPP's fined periods beyond those that the saga has counted before.</summary>
    public void CountMisses(BehaviorContext<DeliverySagaInstance> context, PublishedDay day, DeliveryLog log)
    {
        foreach (var (v, vppId) in day.Result.Vpps.Select(vpp => vpp.Id).Index())
        {
            var vpp = context.Saga.Vpps[vppId];
            var misses = day.StatementRows(v, vpp.TakesActivations, log).Count(row => row.Penalty > 0);
            var fresh = Math.Max(0, misses - vpp.Misses);
            vpp.Misses = misses;
            context.AfterCommit(() => _misses.Add(fresh, Label("vpp", vppId)));
        }
    }

    public void Issued(StatementIssued statement) =>
        LogIssued(_logger, statement.DeliveryDate, statement.Number, statement.VppId, statement.Total);

    protected override async Task RunOnceAsync(DateTimeOffset now, CancellationToken cancellation)
    {
        try
        {
            _missingPeriods = (await _deliveries.UnderWayAsync(cancellation)).Sum(day =>
                day.MissingPeriods(now).Length
            );
        }
        catch
        {
            _missingPeriods = null;
            throw;
        }
    }

    [LoggerMessage(LogLevel.Information, "{DeliveryDate}: period {Period} is called")]
    private static partial void LogOperated(ILogger logger, LoggedDate deliveryDate, int period);

    [LoggerMessage(LogLevel.Warning, "{DeliveryDate}: {VppId} is silent, and is not called in period {Period}")]
    private static partial void LogSilent(ILogger logger, LoggedDate deliveryDate, string vppId, int period);

    [LoggerMessage(LogLevel.Error, "{DeliveryDate}: {Mw:G4} MW are shed or unbalanced in period {Period}")]
    private static partial void LogShed(ILogger logger, LoggedDate deliveryDate, double mw, int period);

    [LoggerMessage(LogLevel.Information, "{DeliveryDate}: statement {Number} of {VppId} comes to {Total}")]
    private static partial void LogIssued(
        ILogger logger,
        LoggedDate deliveryDate,
        int number,
        string vppId,
        decimal total
    );
}
