using System.Diagnostics.Metrics;
using DerMarket.Core.Days;
using DerMarket.Infrastructure;
using DerMarket.Operator.Storage;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Monitoring;

/// <summary>
/// Raises an alert while tomorrow has no forecast and its gate is about to close, or already should have. The alert
/// lasts through that day.
/// </summary>
internal sealed class MissingForecastMonitor : PeriodicService
{
    private static readonly TimeSpan Notice = TimeSpan.FromHours(1);

    private readonly OperatorSettings _settings;
    private readonly IClearingRepository _repository;
    private readonly ILogger _logger;

    public MissingForecastMonitor(
        OperatorSettings settings,
        IClearingRepository repository,
        IMeterFactory meters,
        TimeProvider time,
        ILogger<MissingForecastMonitor> logger
    )
        : base(TimeSpan.FromSeconds(10), time, logger)
    {
        _settings = settings;
        _repository = repository;
        _logger = logger;
        meters
            .Create(Telemetry.Name)
            .CreateObservableGauge(
                "dermarket_forecast_missing",
                IEnumerable<Measurement<int>> () => IsStale ? [] : [new(MissingDates is [] ? 0 : 1)],
                description: "1 from an hour before gate closure while tomorrow has no forecast, and through that day."
            );
    }

    public DateOnly[] MissingDates { get; private set; } = [];

    protected override async Task RunOnceAsync(DateTimeOffset now, CancellationToken cancellation)
    {
        var today = LocalDay.Containing(now, _settings.Market.Zone).Date;
        var tomorrow = today.AddDays(1);
        var (gateClosesAt, opened) = (_settings.Market.GateOf(tomorrow), new HashSet<DateOnly>());
        foreach (var date in (DateOnly[])[today.AddDays(-1), today, tomorrow])
        {
            opened.UnionWith(await _repository.FindAsync(date, cancellation) is null ? [] : [date]);
        }

        // A market's first day has none before it, and needs none.
        var wasTodayDue = MissingDates.Contains(today) || opened.Contains(today.AddDays(-1));
        (DateOnly Date, bool IsDue)[] days = [(today, wasTodayDue), (tomorrow, now >= gateClosesAt - Notice)];
        var missing = days.Where(day => day.IsDue).Select(day => day.Date).Except(opened).ToArray();
        foreach (var date in missing.Except(MissingDates))
        {
            _logger.ForecastMissing(date, _settings.Market.GateOf(date));
        }

        MissingDates = missing;
    }
}
