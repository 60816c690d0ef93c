using DerMarket.Contracts;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;
using DerMarket.Operator.Settlement;

namespace DerMarket.Operator.Deliveries;

/// <summary>What a delivery knows of one VPP from period to period.</summary>
internal sealed class VppDeliveryState
{
    /// <inheritdoc cref="PublishedDay.TakesActivations"/>
    public bool TakesActivations { get; init; }

    public bool TakesLiveCalls { get; init; }

    /// <summary>Whether a range of it has been taken today.</summary>
    public bool HasReported { get; set; }

    /// <inheritdoc cref="VppReadiness.IsExcused"/>
    public bool IsExcused { get; set; }

    /// <summary>
    /// False once it has missed a deadline: it is still asked, but not waited for until it is heard again.
    /// </summary>
    public bool IsAwaited { get; set; } = true;

    /// <summary>What it can draw in the period that is operated next or, on a live day, now.</summary>
    public PowerRange? Range { get; set; }

    /// <summary>On a live day: its range in the next period, from an agent that takes one call a period.</summary>
    public PowerRange? NextRange { get; set; }

    /// <summary>On a live day: its mean call in each period that has ended.</summary>
    public List<double> MeansMw { get; init; } = [];

    /// <summary>The number of its latest statement; 0 before the first.</summary>
    public int Statement { get; set; }

    public Adjustment[] Adjustments { get; set; } = [];

    /// <summary>
    /// What the day adds to its record. Null before its first statement, or if an earlier release issued that.
    /// </summary>
    public TrackRecord? Record { get; set; }

    /// <summary>The periods with a penalty that have been counted in the metrics.</summary>
    public int Misses { get; set; }
}
