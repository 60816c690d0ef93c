using DerMarket.Operator.Deliveries;

namespace DerMarket.Operator.Live;

/// <summary>How a live day stands.</summary>
/// <param name="MissedDispatches">Those that were due while the operator was absent.</param>
/// <param name="StoppedSeries">
/// Those whose measurements have stopped for two dispatches. They are all of them while none has come.
/// </param>
/// <param name="Replans">How many have been stored. The last is in force.</param>
internal sealed record LiveStatus(
    int Dispatches,
    int MissedDispatches,
    bool IsDispatchOverdue,
    string[] StoppedSeries,
    OrderedStart[] Starts,
    int Replans,
    bool IsReplanning,
    ManualCall[] ManualCalls
)
{
    private const int SilentDispatches = 2;

    public DateTimeOffset? LastDispatchAt { get; init; }

    public DateTimeOffset? LastMeasurementAt { get; init; }

    /// <inheritdoc cref="LiveDelivery.RegulationMw"/>
    public double? RegulationMw { get; init; }

    /// <inheritdoc cref="LiveDelivery.SolverFailure"/>
    public string? SolverFailure { get; init; }

    /// <inheritdoc cref="LiveDelivery.ReplanFailure"/>
    public string? ReplanFailure { get; init; }

    public static LiveStatus Of(LiveDelivery live, PublishedDay day, DateTimeOffset now)
    {
        var isUnderWay = live.NextDispatchAt is not null && now >= live.Times.Start;
        var dueAt = live.LastDispatchAt is { } last ? live.Times.NextStepAfter(last) : live.Times.Start;
        var lastAt =
            live.Observations.Count > 0
                ? live.Observations.Select(series => (Name: series.Key, series.Value.At))
                : day.Inputs.Forecast.Series.Select(series => (series.Name, At: live.Times.Start));
        return new LiveStatus(
            live.Dispatches,
            live.MissedDispatches,
            isUnderWay && now > dueAt + LiveDispatchCoordinator.MaxDelay,
            [.. lastAt.Where(series => isUnderWay && HasStopped(series.At)).Select(series => series.Name).Order()],
            [.. live.Starts],
            live.InForce.Plan,
            live.Replanning is not null || live.ReplanReason is not null,
            [.. live.ManualCalls]
        )
        {
            LastDispatchAt = live.LastDispatchAt,
            LastMeasurementAt = live.Observations.Values.Max(series => (DateTimeOffset?)series.At),
            RegulationMw = live.RegulationMw,
            SolverFailure = live.SolverFailure,
            ReplanFailure = live.ReplanFailure,
        };

        // The dispatch after a measurement's step still has it fresh.
        bool HasStopped(DateTimeOffset at) => live.Times.StepAt(now) - live.Times.StepAt(at) > SilentDispatches;
    }
}
