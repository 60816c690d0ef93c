using DerMarket.Core;

namespace DerMarket.Fleets.Sessions;

/// <summary>A car's stay at a charger. It takes exactly its energy, at any power up to the charger's.</summary>
internal sealed record Session(string Id, DateTimeOffset Start, DateTimeOffset End, double EnergyMwh, double PowerMw)
{
    public double Hours => (End - Start).TotalHours;

    /// <summary>What it has taken by then, if it charges evenly.</summary>
    public double EvenMwhAt(DateTimeOffset instant) =>
        EnergyMwh * Math.Clamp((instant - Start).TotalHours / Hours, 0, 1);

    /// <summary>What is left of it, seen from a day. It needs no more than its charger can still give.</summary>
    /// <param name="edges">The starts of the periods, and the end of the last.</param>
    /// <param name="first">The first period that can still be used.</param>
    public SessionPart PartIn(DateTimeOffset[] edges, int first, double takenMwh)
    {
        var hours = (edges[1] - edges[0]).TotalHours;
        var reachMw = Series.Of(edges.Length - 1, t =>
            t < first ? 0 : PowerMw * HoursIn(edges[t], edges[t + 1]) / hours
        );
        var laterReach = PowerMw * HoursIn(edges[^1], End) / hours;
        return new SessionPart(
            reachMw,
            laterReach,
            Math.Clamp((EnergyMwh - takenMwh) / hours, 0, reachMw.Sum() + laterReach)
        );
    }

    public bool Overlaps(DateTimeOffset from, DateTimeOffset until) => Start < until && End > from;

    public double HoursIn(DateTimeOffset from, DateTimeOffset until) =>
        Math.Max(0, ((End < until ? End : until) - (Start > from ? Start : from)).TotalHours);
}

/// <summary>A session seen from one day.</summary>
/// <param name="ReachMw">By period: the greatest mean power that its charger can give.</param>
/// <param name="LaterReach">What it can give after the day, in MW times periods.</param>
/// <param name="Need">What the car must still take, in MW times periods.</param>
internal sealed record SessionPart(double[] ReachMw, double LaterReach, double Need)
{
    /// <summary>What its charger can give after this period, in MW times periods.</summary>
    public double ReachAfter(int period) => ReachMw.Skip(period + 1).Sum() + LaterReach;
}
