using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Sessions;

/// <summary>
/// What a VPP can expect of tomorrow's cars, from its last N days. The baseline is a weighted mean of those days. Each
/// limit is the mean over the half of the days on which it was tightest: a conditional value at risk.
/// No day weighs more than 2/N in either, so no session moves the offer by more than 2/N of its energy.
/// </summary>
internal static class SessionHistory
{
    public const int MaxDays = 28;

    private const int OldDays = 90;

    /// <summary>Working days learn most from working days, and weekends from weekends. This is times 1/N.</summary>
    private const double MaxWeight = 1.75;

    /// <summary>Cars that are full draw nothing, so the chargers' summed power is seldom all there.</summary>
    private const double PowerShare = 0.85;

    /// <summary>The share of the room that is offered although it closes again later in the day.</summary>
    private const double PassingShare = 0.5;

    /// <summary>
    /// Whether a session began on a day that is over by the gate, and has ended by then, which is noon.
    /// </summary>
    public static bool CountsFor(LocalDay day, Session session) =>
        day.AddDays(-1) is var before && session.Start < before.Start && session.End <= before.At(new TimeOnly(12, 0));

    /// <summary>
    /// A log whose last session is older than any that an agent keeps by itself was given on purpose, as for a trial.
    /// Its own last days then stand for the recent ones.
    /// </summary>
    public static bool IsOldFor(LocalDay day, Session session) => (day.Start - session.End).TotalDays > OldDays;

    /// <returns>Null if no session counts.</returns>
    public static SessionOffer? OfferFor(LocalDay day, Horizon horizon, IEnumerable<Session> sessions)
    {
        var ended = sessions
            .Where(session => CountsFor(day, session))
            .OrderBy(session => session.Start)
            .ThenBy(session => session.Id, StringComparer.Ordinal)
            .ToArray();
        if (ended is [])
        {
            return null;
        }

        // A recent day without a session counts too, so the offer fades when the cars stay away.
        var last = IsOldFor(day, ended[^1]) ? LocalDay.Containing(ended[^1].Start, day.Zone) : day.AddDays(-2);
        var count = last.Date.DayNumber - LocalDay.Containing(ended[0].Start, day.Zone).Date.DayNumber + 1;
        var past = Series.Of(Math.Min(count, MaxDays), back => last.AddDays(-back));
        var days = Array.ConvertAll(past, one => AsOn(day, horizon, one, ended));
        if (days.All(one => one.BaselineMw.Max() == 0))
        {
            return null;
        }

        var weights = Weights(Array.ConvertAll(past, one => IsWeekend(one) == IsWeekend(day)));
        var baselineMw = Series.Of(horizon.Periods, t => weights.Dot(Array.ConvertAll(days, one => one.BaselineMw[t])));
        var (behind, ahead) = (Cautious(one => one.Behind), Cautious(one => one.Ahead));
        var widths = Lasting(behind.Plus(ahead));
        var rooms = Series.Of(horizon.Periods, t => Room.Share(behind[t], ahead[t], widths[t]));
        return new SessionOffer(
            baselineMw,
            [.. Cautious(one => one.LessMw).Times(PowerShare).Zip(baselineMw, Math.Min)],
            Cautious(one => one.MoreMw).Times(PowerShare),
            [.. rooms.Select(room => room.One)],
            [.. rooms.Select(room => room.Other)]
        );

        double[] Cautious(Func<SessionOffer, double[]> room) =>
            Series.Of(horizon.Periods, t => LowerHalfMean([.. days.Select(one => room(one)[t])]));
    }

    /// <summary>
    /// Where a tube narrows, what was called must be made up whether the grid needs it or not. That costs more than
    /// the call saved, so only the room that lasts to the day's end is offered in full.
    /// </summary>
    private static double[] Lasting(double[] widths) =>
        Series.Of(widths.Length, t => Math.Max(widths[t..].Min(), PassingShare * widths[t]));

    private static bool IsWeekend(LocalDay day) => day.Date.DayOfWeek is DayOfWeek.Saturday or DayOfWeek.Sunday;

    private static double[] Weights(bool[] isAlike)
    {
        var (all, alike) = (isAlike.Length, isAlike.Count(one => one));
        var weight = Math.Min(1.0 / alike, MaxWeight / all);
        return Array.ConvertAll(isAlike, one => one ? weight : (1 - (alike * weight)) / (all - alike));
    }

    private static double LowerHalfMean(double[] values)
    {
        var half = values.Length / 2.0;
        return values.Order().Select((value, rank) => value * Math.Clamp(half - rank, 0, 1)).Sum() / half;
    }

    /// <summary>A past day's sessions, at the same clock times on the delivery day.</summary>
    private static SessionOffer AsOn(LocalDay day, Horizon horizon, LocalDay past, Session[] sessions)
    {
        var (start, end, edges) = (past.Start, past.End, day.PeriodEdges(horizon));
        var parts =
            from session in sessions
            where session.Overlaps(start, end)
            let moved = session with
            {
                Start = Moved(session.Start),
                End = Moved(session.End),
            }
            where moved.Hours > 0
            select moved.PartIn(edges, first: 0, takenMwh: moved.EvenMwhAt(edges[0]));
        return SessionOffer.SumOf(parts, horizon.Periods);

        DateTimeOffset Moved(DateTimeOffset instant)
        {
            var local = TimeZoneInfo.ConvertTime(instant, day.Zone).DateTime;
            return day.AddDays(DateOnly.FromDateTime(local).DayNumber - past.Date.DayNumber)
                .At(TimeOnly.FromDateTime(local));
        }
    }
}
