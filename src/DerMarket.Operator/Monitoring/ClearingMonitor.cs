using System.Diagnostics.Metrics;
using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Results;
using DerMarket.Infrastructure;
using Microsoft.Extensions.Logging;
using static DerMarket.Infrastructure.Telemetry;

namespace DerMarket.Operator.Monitoring;

/// <summary>Logs and counts what happens to clearings.</summary>
internal sealed class ClearingMonitor : IClearingObserver
{
    private static readonly InstrumentAdvice<double> Seconds = new()
    {
        HistogramBucketBoundaries = [0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000],
    };

    private readonly ILogger _logger;
    private readonly Counter<long> _states;
    private readonly Counter<long> _rounds;
    private readonly Counter<long> _timeouts;
    private readonly Counter<long> _shortfalls;
    private readonly Histogram<double> _solveTimes;
    private readonly Histogram<double> _latencies;

    public ClearingMonitor(VppCounters perVpp, IMeterFactory meters, ILogger<ClearingMonitor> logger)
    {
        var meter = meters.Create(Telemetry.Name);
        _logger = logger;
        _states = meter.Counter(
            "dermarket_states_entered",
            "Clearings that entered a state.",
            "state",
            Enum.GetValues<ClearingState>().Select(LabelValue)
        );
        _rounds = meter.Counter("dermarket_rounds", "Rounds that were solved.");
        _timeouts = perVpp.Create("dermarket_agent_timeouts", "Round deadlines that an agent missed.");
        _shortfalls = perVpp.Create("dermarket_shortfalls", "Awards whose setpoints fall short.");
        _solveTimes = meter.CreateHistogram(
            "dermarket_solve_seconds",
            null,
            "The time of the operator's solves.",
            null,
            Seconds
        );
        _latencies = meter.CreateHistogram(
            "dermarket_agent_latency_seconds",
            null,
            "The time from a round's start to an agent's answer.",
            null,
            Seconds
        );

        // An operator without a broker has none, and its dashboard should say so.
        meter.DeadLetters();
    }

    public void Entered(DateOnly deliveryDate, ClearingState state, string? cause)
    {
        _states.Add(1, Label("state", LabelValue(state)));
        if (state == ClearingState.Failed)
        {
            _logger.DayFailed(deliveryDate, cause);
        }
        else
        {
            _logger.Entered(deliveryDate, state);
        }
    }

    public void Solved(DateOnly deliveryDate, RoundReport report)
    {
        _rounds.Add(1);
        _logger.Solved(deliveryDate, report.Round, report.Cost);
    }

    public void Computed(ClearingState state, TimeSpan time) =>
        _solveTimes.Record(time.TotalSeconds, Label("state", LabelValue(state)));

    public void Answered(string vppId, TimeSpan latency) =>
        _latencies.Record(latency.TotalSeconds, Label("vpp", vppId));

    public void Missed(DateOnly deliveryDate, int round, string vppId)
    {
        _timeouts.Add(1, Label("vpp", vppId));
        _logger.Missed(deliveryDate, vppId, round);
    }

    public void Acknowledged(AwardAcknowledged acknowledgement)
    {
        if (acknowledgement.ShortfallMw > 0)
        {
            _shortfalls.Add(1, Label("vpp", acknowledgement.VppId));
            _logger.FallsShort(acknowledgement.DeliveryDate, acknowledgement.VppId, acknowledgement.ShortfallMw);
        }
    }
}
