using System.Text.Json.Serialization;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;

namespace DerMarket.Operator;

/// <param name="DueAt">When negotiation stops at the latest, so that the day is published.</param>
/// <param name="AwaitedVpps">The VPPs that still owe an answer or an acknowledgement.</param>
/// <param name="LateVpps">
/// The VPPs that have missed a round's deadline and have not been heard in a round since.
/// </param>
/// <param name="Outline">Null until the day is published.</param>
internal sealed record ClearingStatus(
    DateOnly DeliveryDate,
    ClearingState State,
    int Round,
    DateTimeOffset GateClosesAt,
    DateTimeOffset DueAt,
    string[] AwaitedVpps,
    string[] LateVpps,
    string? Cause = null,
    ResultOutline? Outline = null
)
{
    /// <summary>The most by which each agent says that its setpoints miss its award, by VPP id.</summary>
    public Dictionary<string, double> ShortfallsMw { get; init; } = [];

    /// <summary>The VPPs whose fleet for this day has no DER that can move.</summary>
    public string[] EmptyVpps { get; init; } = [];

    /// <summary>Given once the day is, or is being, corrected.</summary>
    public Correction? Correction { get; init; }

    /// <summary>Why the latest correction failed. The revision before it stays in force.</summary>
    public string? CorrectionFailure { get; init; }

    /// <summary>0 until the day is first published.</summary>
    [JsonIgnore]
    public int RevisionInForce => (Correction?.Revision ?? 1) - (State == ClearingState.Published ? 0 : 1);

    [JsonIgnore]
    public bool IsRunning => ClearingPhases.Find(State) is not null;
}

/// <summary>
/// The few figures of a result that lists and gauges need, kept with the clearing because the result itself is large.
/// </summary>
/// <param name="PeakAwardsMw">By VPP id.</param>
internal sealed record ResultOutline(
    Cost Cost,
    double ExpectedSheddingMwh,
    int WarningCount,
    Dictionary<string, UpDown> PeakAwardsMw
)
{
    /// <summary>The day's method. Like the next two, it is null for a day that version 1 stored.</summary>
    public Method? Method { get; init; }

    public bool? ShedsTooMuch { get; init; }

    public RealizedCost? Rehearsal { get; init; }

    public string[]? SetAside { get; init; }

    /// <summary>The most contingency reserve that lacks in a period. Null in a market that buys none.</summary>
    public double? ContingencyLackMw { get; init; }

    internal static ResultOutline Of(ClearingResult result) =>
        new(
            result.Cost,
            result.ExpectedSheddingMwh,
            result.Warnings.Length,
            result.Vpps.ToDictionary(vpp => vpp.Id, vpp => new UpDown(vpp.AllUpMw().Max(), vpp.DownMw.Max()))
        )
        {
            Method = result.Method,
            ShedsTooMuch = result.ShedsTooMuch,
            Rehearsal = result.Rehearsal,
            SetAside = result.SetAside,
            ContingencyLackMw = result.UnitLoss?.LackMw.Max(),
        };
}
