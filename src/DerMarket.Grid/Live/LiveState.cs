using DerMarket.Grid.Commitment;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Live;

/// <summary>A live day within one period. Its JSON is part of the stored format.</summary>
/// <param name="Period">Counted from 0. After the day's last period it is the number of periods.</param>
/// <param name="Units">By row of mpc.gen, as of the latest dispatch.</param>
/// <param name="Fills">By VPP and store, at the period's start.</param>
/// <param name="Dispatches">The period's so far. The first is at its start.</param>
internal sealed record LiveState(
    int Period,
    Dictionary<int, UnitRun> Units,
    double[][] Fills,
    LiveDispatch[] Dispatches
);

/// <summary>One dispatch of a live day. Its JSON is part of the stored format.</summary>
/// <param name="Outcome">The estimate, the powers and the calls.</param>
internal sealed record LiveDispatch(DateTimeOffset At, DeliveredPeriod Outcome)
{
    /// <summary>True where no dispatch was made, and everybody fell back to their schedule or baseline.</summary>
    public bool IsFallback { get; init; }

    /// <summary>The rows of the units that it has ordered to start.</summary>
    public int[] OrderedRows { get; init; } = [];
}

/// <summary>A unit on a live day. Its JSON is part of the stored format.</summary>
/// <param name="Since">When it was last started or stopped.</param>
/// <param name="RampFromMw">Its mean output while it ran in the period before. Null if it has started since.</param>
internal sealed record UnitRun(bool IsOn, DateTimeOffset Since, double? RampFromMw)
{
    /// <summary>When an ordered start gives power.</summary>
    public DateTimeOffset? ReadyAt { get; init; }

    public static UnitRun Of(UnitCondition condition, DateTimeOffset at) =>
        new(condition.IsOn, at.AddHours(-Math.Min(condition.Hours, UnitPlan.Always)), condition.OutputMw);

    public UnitCondition ConditionAt(DateTimeOffset at) =>
        new(IsOn, (at - Since).TotalHours, IsOn ? RampFromMw : null)
        {
            Order = ReadyAt switch
            {
                null => StartOrder.None,
                { } ready when ready <= at => StartOrder.Due,
                _ => StartOrder.Pending,
            },
        };
}
