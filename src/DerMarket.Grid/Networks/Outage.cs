namespace DerMarket.Grid.Networks;

internal enum OutageType
{
    Unit,
    Line,
}

/// <summary>A unit or line with a lower limit, from one period to another, counted from 1. At 0 it is out.</summary>
/// <param name="Row">In mpc.gen or mpc.branch, from 1.</param>
internal sealed record Outage(OutageType Type, int Row, int FirstPeriod, int LastPeriod, double LimitMw)
{
    /// <summary>Where outages overlap, the lowest limit holds. Null if there is none.</summary>
    /// <param name="period">Counted from 0.</param>
    public static double? LimitOf(Outage[]? outages, OutageType type, int row, int period) =>
        outages
            ?.Where(one => one.Type == type && one.Row == row && one.Covers(period))
            .Min(one => (double?)one.LimitMw);

    /// <param name="period">Counted from 0.</param>
    public bool Covers(int period) => FirstPeriod <= period + 1 && period < LastPeriod;

    /// <summary>Why it does not fit, or null. What is not known is not checked against.</summary>
    public string? Problem(Network? network, int? periods) =>
        LimitMw < 0 ? $"the limit is {LimitMw} MW, but cannot be negative"
        : FirstPeriod < 1 || LastPeriod < FirstPeriod
            ? $"the periods {FirstPeriod} to {LastPeriod} must count from 1 and run forwards"
        : LastPeriod > periods ? $"the last period is {LastPeriod}, but the day has {periods} periods"
        : Type == OutageType.Unit && network?.Units.All(unit => unit.Row != Row) == true
            ? $"row {Row} of mpc.gen is no unit in service"
        : Type == OutageType.Line && network?.Branches.All(line => line.Row != Row) == true
            ? $"row {Row} of mpc.branch is no line in service"
        : null;
}
