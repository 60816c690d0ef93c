using System.Text.Json.Serialization;

namespace DerMarket.Grid.Networks;

internal enum OutageType
{
    Unit,
    Line,
}

/// <summary>A unit or line with a lower limit, from one period to another, counted from 1. At 0 it is out.</summary>
/// <param name="Row">The row in mpc.gen or mpc.branch, counted from 1.</param>
internal sealed record Outage(OutageType Type, int Row, int FirstPeriod, int LastPeriod, double LimitMw)
{
    /// <summary>While it waits for its gate: what it is of, and how many of those there were.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public NotedElement? Noted { get; init; }

    /// <summary>The lowest limit that outages set for a unit or line in a period, or null if none covers it.</summary>
    /// <param name="period">Counted from 0.</param>
    public static double? LimitOf(Outage[]? outages, OutageType type, int row, int period) =>
        outages
            ?.Where(one => one.Type == type && one.Row == row && one.Covers(period))
            .Min(one => (double?)one.LimitMw);

    /// <param name="period">Counted from 0.</param>
    public bool Covers(int period) => FirstPeriod <= period + 1 && period < LastPeriod;

    /// <summary>
    /// Why the outage does not fit, or null. A network or number of periods that is null is not checked against.
    /// </summary>
    public string? Problem(Network? network, int? periods)
    {
        if (LimitMw < 0)
        {
            return $"the limit is {LimitMw} MW, but cannot be negative";
        }

        if (FirstPeriod < 1 || LastPeriod < FirstPeriod)
        {
            return $"the periods {FirstPeriod} to {LastPeriod} must count from 1 and run forwards";
        }

        if (LastPeriod > periods)
        {
            return $"the last period is {LastPeriod}, but the day has {periods} periods";
        }

        if (Type == OutageType.Unit && network?.Units.All(unit => unit.Row != Row) == true)
        {
            return $"row {Row} of mpc.gen is no unit in service";
        }

        if (Type == OutageType.Line && network?.Branches.All(line => line.Row != Row) == true)
        {
            return $"row {Row} of mpc.branch is no line in service";
        }

        return null;
    }
}

internal sealed record NotedElement(ElementIdentity Identity, int Count);
