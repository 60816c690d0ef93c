using System.Diagnostics.Metrics;
using DerMarket.Core.Days;
using DerMarket.Infrastructure;
using DerMarket.Operator.Storage;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Monitoring;

/// <summary>
/// Raises an alert while tomorrow has no forecast and its gate is about to close, or already should have.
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
                () => MissingDate is null ? 0 : 1,
                description: "1 from an hour before gate closure while tomorrow has no forecast."
            );
    }

    public DateOnly? MissingDate { get; private set; }

    protected override async Task RunOnceAsync(DateTimeOffset now, CancellationToken cancellation)
    {
        var tomorrow = LocalDay.Containing(now, _settings.Market.Zone).Date.AddDays(1);
        var gateClosesAt = _settings.Market.GateOf(tomorrow);
        var isMissing = now >= gateClosesAt - Notice && await _repository.FindAsync(tomorrow, cancellation) is null;
        if (isMissing && MissingDate != tomorrow)
        {
            _logger.ForecastMissing(tomorrow, gateClosesAt);
        }

        MissingDate = isMissing ? tomorrow : null;
    }
}
