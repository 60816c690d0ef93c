using System.Text.Json.Serialization;
using DerMarket.Contracts;
using DerMarket.Fleets.Operation;

namespace DerMarket.Agent.Delivery;

/// <summary>All that has happened to a fleet on its delivery day. Its JSON is part of the stored format.</summary>
/// <param name="CallsMw">The call with which each period began.</param>
internal sealed record DeliveryRecord(string ClearingId, double[] CallsMw, TimedReport[] Reports)
{
    /// <summary>The calls of a live day that came within a period, in the order of time.</summary>
    public LaterCall[] LaterCalls { get; init; } = [];

    /// <summary>The last call of the operator that was followed on a live day.</summary>
    public CallStamp? LastCall { get; init; }

    /// <summary>How the fleet began the day. Null until it has, and in format version 2.</summary>
    public MidnightState? Opening { get; init; }

    public TimedSessions[] Sessions { get; init; } = [];

    [JsonIgnore]
    public bool HasBegun => Opening is not null || CallsMw is not [];
}

/// <summary>Time comes before the number, which starts anew if the operator is restored from a backup.</summary>
internal sealed record CallStamp(DateTimeOffset From, int Number)
{
    public bool IsAfter(CallStamp? other) => other is null || (From, Number).CompareTo((other.From, other.Number)) > 0;
}

/// <param name="Period">Counted from 0.</param>
internal sealed record LaterCall(int Period, DateTimeOffset From, double Mw);

/// <param name="Period">The first in which it counts, from 0.</param>
internal sealed record TimedReport(int Period, DerStatesReported Report)
{
    /// <summary>On a live day: how much of the period before that was still to come.</summary>
    public double RestShare { get; init; }
}

/// <param name="Period">The first in which they count, from 0.</param>
internal sealed record TimedSessions(int Period, ChargingSession[] Sessions);
