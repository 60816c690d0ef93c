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

    /// <summary>The levels that devices have measured, where they were not as planned.</summary>
    public TimedLevels[] Levels { get; init; } = [];

    [JsonIgnore]
    public bool HasBegun => Opening is not null || CallsMw is not [];

    /// <summary>
    /// The record is written whole after each call, so a long one keeps only each device's last level.
    /// </summary>
    public DeliveryRecord With(TimedLevels measured)
    {
        const int MaxLevels = 20_000;
        TimedLevels[] all = [.. Levels, measured];
        if (all.Sum(timed => timed.ById.Count) <= MaxLevels)
        {
            return this with { Levels = all };
        }

        var latest = all.Reverse()
            .SelectMany(timed => timed.ById, (timed, level) => (timed.Period, Level: level))
            .DistinctBy(one => one.Level.Key);
        return this with
        {
            Levels =
            [
                .. latest.GroupBy(
                    one => one.Period,
                    one => one.Level,
                    (period, levels) => new TimedLevels(period, levels.ToDictionary())
                ),
            ],
        };
    }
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

/// <param name="Period">The one at whose start they were measured, from 0.</param>
/// <param name="ById">In MWh or °C. For a session it is what it has taken.</param>
internal sealed record TimedLevels(int Period, Dictionary<string, double> ById);
