using DerMarket.Agent.Days;
using DerMarket.Contracts;
using DerMarket.Fleets.Disaggregation;

namespace DerMarket.Agent.Delivery;

/// <summary>An agent's latest delivery days, kept at hand. Whoever uses them holds the delivery's lock.</summary>
internal sealed class DeliverySessions(DayRepository days)
{
    /// <summary>They are for today, tomorrow, and a day that is operated on demand.</summary>
    private const int MaxSessions = 3;

    private readonly List<DeliverySession> _sessions = [];

    /// <summary>
    /// The dates that are known to have no live award, so that asking every few seconds reads nothing.
    /// </summary>
    private readonly HashSet<DateOnly> _notLive = [];

    public async Task OpenAsync(DayTerms day, CausalDisaggregator plan, CancellationToken cancellation)
    {
        Keep(new DeliverySession(day, plan, await days.FindDeliveryAsync(day, cancellation)));
        _notLive.Remove(day.DeliveryDate);
    }

    /// <param name="clearingId">Null for the award in force.</param>
    public async Task<DeliverySession?> FindAsync(DateOnly date, string? clearingId, CancellationToken cancellation)
    {
        clearingId ??= (await days.FindTermsAsync(date, cancellation))?.ClearingId;
        if (_sessions.Find(one => one.Day.DeliveryDate == date && one.Day.ClearingId == clearingId) is { } known)
        {
            return known;
        }

        if (
            await days.FindAwardedAsync(date, cancellation) is not var (frozen, award)
            || award.Day.ClearingId != clearingId
        )
        {
            return null;
        }

        var plan = DeliverySession.PlanFor(frozen.ToFleet(), award, cancellation);
        return Keep(new DeliverySession(award.Day, plan, await days.FindDeliveryAsync(award.Day, cancellation)));
    }

    /// <summary>The live day that is under way, if the agent has an award for it.</summary>
    public async Task<DeliverySession?> FindLiveAsync(DateTimeOffset now, CancellationToken cancellation)
    {
        if (_sessions.Find(session => IsUnderWay(session.Day, now)) is { } known)
        {
            return known;
        }

        // The market's date differs from that of UTC by a day at most.
        var dates = Enumerable.Range(-1, 3).Select(DateOnly.FromDateTime(now.UtcDateTime).AddDays).ToArray();
        _notLive.IntersectWith(dates);
        foreach (var date in dates.Except(_notLive).Except(_sessions.Select(one => one.Day.DeliveryDate)).ToArray())
        {
            var day = await days.FindTermsAsync(date, cancellation);
            if (
                day is not null
                && IsUnderWay(day, now)
                && await FindAsync(date, day.ClearingId, cancellation) is { } found
            )
            {
                return found;
            }

            if (day?.DispatchMinutes is null || DeliverySession.StartOf(day) <= now)
            {
                _notLive.Add(date);
            }
        }

        return null;
    }

    /// <summary>Drops a session that is about to change. Until it is stored, it is ahead of its record.</summary>
    public void Forget(DeliverySession session) => _sessions.Remove(session);

    public async Task SaveAsync(DeliverySession session, CancellationToken cancellation)
    {
        await days.SaveAsync(session.Day, session.Record, cancellation);
        Keep(session);
    }

    private static bool IsUnderWay(DayTerms day, DateTimeOffset now) =>
        day.DispatchMinutes is not null
        && (now - DeliverySession.StartOf(day)).TotalMinutes is >= 0 and var minutes
        && minutes < day.Periods * day.PeriodMinutes;

    private DeliverySession Keep(DeliverySession session)
    {
        _sessions.RemoveAll(known => known.Day.DeliveryDate == session.Day.DeliveryDate);
        _sessions.RemoveRange(0, _sessions.Count == MaxSessions ? 1 : 0);
        _sessions.Add(session);
        return session;
    }
}
