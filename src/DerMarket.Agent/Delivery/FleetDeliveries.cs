using DerMarket.Agent.Days;
using DerMarket.Agent.Devices;
using DerMarket.Agent.Sessions;
using DerMarket.Contracts;
using DerMarket.Core.Days;
using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Disaggregation;
using DerMarket.Fleets.Operation;

namespace DerMarket.Agent.Delivery;

/// <summary>An agent's latest delivery days, kept at hand. Whoever uses them holds the delivery's lock.</summary>
internal sealed class FleetDeliveries(DayRepository days, DeviceControl devices)
{
    /// <summary>They are for today, tomorrow, and a day that is operated on demand.</summary>
    private const int MaxDeliveries = 3;

    private readonly List<FleetDelivery> _deliveries = [];

    /// <summary>
    /// The dates that are known to have no live award, so that asking every few seconds reads nothing.
    /// </summary>
    private readonly HashSet<DateOnly> _notLive = [];

    public async Task OpenAsync(AwardPublished award, CausalDisaggregator plan, CancellationToken cancellation)
    {
        Keep(new FleetDelivery(award, plan, await days.FindDeliveryAsync(award.Day, cancellation), cancellation));
        _notLive.Remove(award.Day.DeliveryDate);
    }

    /// <summary>A day that is about to be operated. The first call fixes the state from which it starts.</summary>
    public async Task<FleetDelivery?> BeginAsync(DateOnly date, string clearingId, CancellationToken cancellation)
    {
        var delivery = await FindAsync(date, clearingId, cancellation);
        if (delivery is { Record.HasBegun: false })
        {
            delivery = await AsIfBegunAsync(delivery, cancellation);
            await SaveAsync(delivery, cancellation);
        }

        return delivery;
    }

    /// <summary>The day itself if it has begun, and else as it would begin now. Nothing is stored.</summary>
    public async Task<FleetDelivery> AsIfBegunAsync(FleetDelivery delivery, CancellationToken cancellation)
    {
        if (delivery.Record.HasBegun)
        {
            return delivery;
        }

        var sessions = await days.Sessions.AllAsync(cancellation);
        var before = await StateBeforeAsync(FrozenFleet.LocalDayOf(delivery.Day), sessions, cancellation);
        return delivery.BegunAfter(before, sessions, cancellation, devices.OpeningLevels(delivery));
    }

    /// <param name="clearingId">Null for the award in force.</param>
    public async Task<FleetDelivery?> FindAsync(DateOnly date, string? clearingId, CancellationToken cancellation) =>
        await PeekAsync(date, clearingId, cancellation) is var found
        && found is not null
        && !_deliveries.Contains(found)
            ? Keep(found)
            : found;

    /// <summary>Finds a day without keeping it at hand, so that an old one never takes the place of today.</summary>
    public async Task<FleetDelivery?> PeekAsync(DateOnly date, string? clearingId, CancellationToken cancellation)
    {
        clearingId ??= (await days.FindTermsAsync(date, cancellation))?.ClearingId;
        if (_deliveries.Find(one => one.Day.DeliveryDate == date && one.Day.ClearingId == clearingId) is { } known)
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

        var plan = FleetDelivery.PlanFor(frozen.ToFleet(), award, cancellation);
        return new FleetDelivery(award, plan, await days.FindDeliveryAsync(award.Day, cancellation), cancellation);
    }

    /// <summary>The live day that is under way, if the agent has an award for it.</summary>
    public async Task<FleetDelivery?> FindLiveAsync(DateTimeOffset now, CancellationToken cancellation)
    {
        if (_deliveries.Find(delivery => IsUnderWay(delivery.Day, now)) is { } known)
        {
            return await BeginAsync(known.Day.DeliveryDate, known.Day.ClearingId, cancellation);
        }

        // The market's date differs from that of UTC by a day at most.
        var dates = Enumerable.Range(-1, 3).Select(DateOnly.FromDateTime(now.UtcDateTime).AddDays).ToArray();
        _notLive.IntersectWith(dates);
        foreach (var date in dates.Except(_notLive).Except(_deliveries.Select(one => one.Day.DeliveryDate)).ToArray())
        {
            var day = await days.FindTermsAsync(date, cancellation);
            if (
                day is not null
                && IsUnderWay(day, now)
                && await BeginAsync(date, day.ClearingId, cancellation) is { } found
            )
            {
                return found;
            }

            if (day?.DispatchMinutes is null || FleetDelivery.StartOf(day) <= now)
            {
                _notLive.Add(date);
            }
        }

        return null;
    }

    /// <summary>Drops a delivery that is about to change. Until it is stored, it is ahead of its record.</summary>
    public void Forget(FleetDelivery delivery) => _deliveries.Remove(delivery);

    public async Task SaveAsync(FleetDelivery delivery, CancellationToken cancellation)
    {
        await days.SaveAsync(delivery.Day, delivery.Record, cancellation);
        Keep(delivery);
    }

    private static bool IsUnderWay(DayTerms day, DateTimeOffset now) =>
        day.DispatchMinutes is not null
        && (now - FleetDelivery.StartOf(day)).TotalMinutes is >= 0 and var minutes
        && minutes < day.Periods * day.PeriodMinutes;

    /// <summary>
    /// Goes forward from the last day that was delivered. A later day with an award has kept to its baseline. Over one
    /// without, the DERs that stay connected have kept their levels. Sessions have charged evenly on both.
    /// </summary>
    private async Task<MidnightState> StateBeforeAsync(
        LocalDay today,
        ChargingSession[] sessions,
        CancellationToken cancellation
    )
    {
        var (state, connected) = (MidnightState.None, new HashSet<string>());
        var first = await days.FindLastDeliveredAsync(today.Date, cancellation) ?? today.Date;
        for (
            var day = today.AddDays(first.DayNumber - today.Date.DayNumber);
            day.Date < today.Date;
            day = day.AddDays(1)
        )
        {
            var past = await FindPastAsync(day.Date, cancellation);
            state = past switch
            {
                { Record.HasBegun: true } => past.AtMidnight(),
                { } => new(past.BegunAfter(state, [], cancellation).AtMidnight().Ders, EvenlyOver(day)),
                null => new(Rested(), EvenlyOver(day)),
            };
            connected = past?.Fleet.Days.Where(one => one.ComesFromYesterday && one.GoesOnTomorrow)
                .Select(one => one.Der.Id)
                .ToHashSet()
                ?? connected;
        }

        return state;

        Dictionary<string, DerOpening> Rested() =>
            state
                .Ders.Where(der => connected.Contains(der.Key))
                .ToDictionary(der => der.Key, der => new DerOpening(der.Value.Level));

        Dictionary<string, double> EvenlyOver(LocalDay day) =>
            sessions
                .Where(one => state.SessionsMwh.ContainsKey(one.Id))
                .Select(SessionMapping.ToSession)
                .ToDictionary(
                    one => one.Id,
                    one => state.SessionsMwh[one.Id] + one.EvenMwhAt(day.End) - one.EvenMwhAt(day.Start)
                );
    }

    /// <summary>A day for which the fleet could offer nothing is one without an award.</summary>
    private async Task<FleetDelivery?> FindPastAsync(DateOnly date, CancellationToken cancellation)
    {
        try
        {
            return await FindAsync(date, clearingId: null, cancellation);
        }
        catch (CannotAnswerException)
        {
            return null;
        }
    }

    private FleetDelivery Keep(FleetDelivery delivery)
    {
        _deliveries.RemoveAll(known => known.Day.DeliveryDate == delivery.Day.DeliveryDate);
        _deliveries.RemoveRange(0, _deliveries.Count == MaxDeliveries ? 1 : 0);
        _deliveries.Add(delivery);
        return delivery;
    }
}
