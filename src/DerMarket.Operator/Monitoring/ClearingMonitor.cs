using System.Diagnostics.Metrics;
using DerMarket.Contracts;
using DerMarket.Grid.Results;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Monitoring;

/// <summary>Logs and counts what happens to clearings.</summary>
internal sealed class ClearingMonitor(IMeterFactory meters, ILogger<ClearingMonitor> logger) : IClearingObserver
{
    private readonly Counter<long> _states = meters.Create(Meters.Name).Counter("dermarket_states_entered", "Clearings that entered a state.", "state", Enum.GetNames<ClearingState>());
    private readonly Counter<long> _rounds = meters.Create(Meters.Name).Counter("dermarket_rounds", "Rounds that were solved.");
    private readonly Counter<long> _timeouts = meters.Create(Meters.Name).Counter("dermarket_agent_timeouts", "Round deadlines that an agent missed.");

    public void Entered(DateOnly deliveryDate, ClearingState state, string? cause)
    {
        _states.Add(1, new KeyValuePair<string, object?>("state", state.ToString().ToLowerInvariant()));
        if (state == ClearingState.Failed)
        {
            logger.DayFailed(deliveryDate, cause);
        }
        else
        {
            logger.Entered(deliveryDate, state);
        }
    }

    public void Solved(DateOnly deliveryDate, RoundReport report)
    {
        _rounds.Add(1);
        logger.Solved(deliveryDate, report.Round, report.Cost);
    }

    public void Missed(DateOnly deliveryDate, int round, string vppId)
    {
        _timeouts.Add(1);
        logger.Missed(deliveryDate, vppId, round);
    }

    public void Acknowledged(AwardAcknowledged acknowledgement)
    {
        if (acknowledgement.ShortfallMw > 0)
        {
            logger.FallsShort(acknowledgement.DeliveryDate, acknowledgement.VppId, acknowledgement.ShortfallMw);
        }
    }
}
