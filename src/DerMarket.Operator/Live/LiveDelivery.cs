using DerMarket.Grid.Live;

namespace DerMarket.Operator.Live;

/// <summary>
/// What the saga of a live day holds beyond any other delivery's. Its JSON is part of the stored format.
/// </summary>
internal sealed class LiveDelivery
{
    public required DispatchTimes Times { get; init; }

    /// <summary>Null until the day begins.</summary>
    public LiveState? State { get; set; }

    /// <summary>Null once the day is over.</summary>
    public DateTimeOffset? NextDispatchAt { get; set; }

    /// <summary>The dispatch that the solver works on, if any.</summary>
    public PendingOrder<LiveOrder>? Dispatching { get; set; }

    /// <summary>How many dispatches have been made. The latest has this number.</summary>
    public int Dispatches { get; set; }

    public DateTimeOffset? LastDispatchAt { get; set; }

    public int MissedDispatches { get; set; }

    /// <summary>
    /// Whether the operator was absent or late in the present period, so that nobody is fined for it.
    /// </summary>
    public bool WasAbsent { get; set; }

    /// <summary>Whether the agents have been asked for the present period's ranges.</summary>
    public bool HasAsked { get; set; }

    /// <summary>Why the latest dispatch ignored the lines. Null if it did not.</summary>
    public string? SolverFailure { get; set; }

    /// <summary>Every start that a dispatch has ordered.</summary>
    public List<OrderedStart> Starts { get; init; } = [];

    /// <summary>The latest measurement of each series, by its name.</summary>
    public Dictionary<string, Observation> Observations { get; init; } = [];

    /// <summary>The net load that was measured last, less what was dispatched for that moment.</summary>
    public double? RegulationMw { get; set; }

    public InputsInForce InForce { get; set; } = new(0, 0, 0);

    /// <summary>The outage lists and forecasts that were accepted, by their ids.</summary>
    public Dictionary<string, AcceptedUpdate> Updates { get; init; } = [];

    /// <summary>Why a re-plan is due, if one is.</summary>
    public string? ReplanReason { get; set; }

    /// <summary>The re-plan that the solver works on, if any.</summary>
    public PendingOrder<ReplanOrder>? Replanning { get; set; }

    /// <summary>Why the latest re-plan failed. Null if it did not.</summary>
    public string? ReplanFailure { get; set; }

    public List<ManualCall> ManualCalls { get; init; } = [];

    public static LiveDelivery Of(DispatchTimes times) => new() { Times = times, NextDispatchAt = times.Start };

    /// <summary>Gives up the dispatches that were due before a moment.</summary>
    /// <returns>
    /// How many of them were regular ones, without the one whose place a dispatch at that moment takes.
    /// </returns>
    public int MissUntil(DateTimeOffset at)
    {
        if (NextDispatchAt is not { } due || due >= at)
        {
            return 0;
        }

        var firstStep = Times.StepAt(due.AddTicks(-1)) + 1;
        var missed = Math.Max(0, Times.StepAt(at) - firstStep);
        MissedDispatches += missed;
        WasAbsent = true;
        NextDispatchAt = at;
        return missed;
    }

    /// <summary>While it waits for its solver or for a range, that wait says when it wakes.</summary>
    public DateTimeOffset? WakeAt(bool waitsForRange) =>
        new[]
        {
            Dispatching?.ResendAt ?? (waitsForRange ? null : NextDispatchAt),
            Replanning?.ResendAt
                ?? (ReplanReason is null || Dispatching is not null || waitsForRange ? null : DateTimeOffset.UnixEpoch),
        }.Min();

    /// <summary>Brings the next dispatch forward to this second, unless the day has not begun.</summary>
    public void DispatchAtOnce(DateTimeOffset now)
    {
        if (now >= Times.Start && now < NextDispatchAt)
        {
            NextDispatchAt = WholeSecond(now);
        }
    }

    public static DateTimeOffset WholeSecond(DateTimeOffset instant) =>
        DateTimeOffset.FromUnixTimeSeconds(instant.ToUnixTimeSeconds());
}

/// <summary>Work for a solver, and when it is sent again.</summary>
internal sealed record PendingOrder<TOrder>(TOrder Order, DateTimeOffset ResendAt);

/// <summary>
/// The numbers of the outage list, the forecast and the plan in force. Each is 0 as the day was cleared.
/// </summary>
internal sealed record InputsInForce(int Outages, int Forecast, int Plan)
{
    /// <inheritdoc cref="Deliveries.DeliverySagaInstance.Openings"/>
    public int Openings { get; init; }
}

internal sealed record AcceptedUpdate(bool IsForecast, DateTimeOffset IssuedAt, string Digest);

/// <param name="Row">The unit's row in mpc.gen.</param>
internal sealed record OrderedStart(int Row, DateTimeOffset OrderedAt, DateTimeOffset ReadyAt);

/// <summary>A call by hand.</summary>
internal sealed record ManualCall(
    string VppId,
    double PowerMw,
    DateTimeOffset From,
    DateTimeOffset Until,
    string Reason
);
