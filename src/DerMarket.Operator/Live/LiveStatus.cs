using DerMarket.Core;
using DerMarket.Operator.Deliveries;

namespace DerMarket.Operator.Live;

/// <summary>How a live day stands.</summary>
/// <param name="MissedDispatches">Those that were due while the operator was absent.</param>
/// <param name="StoppedSeries">
/// Those whose measurements have stopped for two dispatches. They are all of them while none has come.
/// </param>
/// <param name="RegulationMw">The net load that was measured last, less what was dispatched for that moment.</param>
/// <param name="SolverFailure">Why the latest dispatch ignored the lines, if it did.</param>
/// <param name="Replans">How many have been stored. The last is in force.</param>
internal sealed record LiveStatus(
    int Dispatches,
    int MissedDispatches,
    DateTimeOffset? LastDispatchAt,
    bool IsDispatchOverdue,
    DateTimeOffset? LastMeasurementAt,
    string[] StoppedSeries,
    double? RegulationMw,
    string? SolverFailure,
    OrderedStart[] Starts,
    int Replans,
    bool IsReplanning,
    string? ReplanFailure,
    ManualCall[] ManualCalls
)
{
    private const int SilentDispatches = 2;

    public static LiveStatus Of(LiveDelivery live, PublishedDay day, DateTimeOffset now)
    {
        var isUnderWay = live.NextDispatchAt is not null && now >= live.Times.Start;
        var lastAt = live.Observations.Count > 0
            ? live.Observations.Select(series => (Name: series.Key, series.Value.At))
            : day.Inputs.Forecast.Series.Select(series => (series.Name, At: live.Times.Start));
        return new LiveStatus(
            live.Dispatches,
            live.MissedDispatches,
            live.LastDispatchAt,
            isUnderWay && now - (live.Dispatching?.Order.At ?? live.NextDispatchAt) > LiveDispatchCoordinator.MaxDelay,
            live.Observations.Values.Max(series => (DateTimeOffset?)series.At),
            [.. lastAt.Where(series => isUnderWay && HasStopped(series.At)).Select(series => series.Name).Order()],
            live.RegulationMw,
            live.SolverFailure,
            [.. live.Starts],
            live.InForce.Plan,
            live.Replanning is not null || live.ReplanReason is not null,
            live.ReplanFailure,
            [.. live.ManualCalls]
        );

        // The dispatch after a measurement's step still has it fresh.
        bool HasStopped(DateTimeOffset at) => live.Times.StepAt(now) - live.Times.StepAt(at) > SilentDispatches;
    }
}
