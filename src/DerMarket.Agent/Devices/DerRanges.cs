using DerMarket.Agent.Days;
using DerMarket.Agent.Delivery;
using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Operation;

namespace DerMarket.Agent.Devices;

/// <summary>What each DER behind a gateway may be told now, from its plan and its measurements.</summary>
/// <param name="period">Counted from 0.</param>
internal sealed class DerRanges(DeviceHub hub, FleetDelivery delivery, int period, DateTimeOffset now)
{
    private readonly DateTimeOffset _start = delivery.StartOf(period);
    private readonly DateTimeOffset _end = delivery.StartOf(period + 1);
    private readonly TimeSpan _dispatch = TimeSpan.FromMinutes(delivery.Day.DispatchMinutes!.Value);

    private TimeSpan Length => _end - _start;

    /// <param name="plannedKw">A mean over the whole period.</param>
    /// <param name="sharesSiteWithCars">It then draws no more than planned, since the cars have the rest.</param>
    public DerPart PartOf(MeasuredDer der, DerRoom room, double plannedKw, bool sharesSiteWithCars)
    {
        (der.Der, der.Period) = (room.Day.Der, Length);
        var level = der.LevelAt(now, room, Length, hub.Patience);
        var isSilent = hub.Ders.IsMeasured && der.IsSilent(now, hub.Patience);
        if (isSilent || room.Participation != Participation.Follows)
        {
            var drawnKw = isSilent
                ? (room.Participation == Participation.DroppedOut ? 0 : 1000 * room.BaselineMw)
                : der.Reading?.PowerKw ?? plannedKw;
            return new DerPart(der, room, plannedKw, DeviceRange.Fixed(1000 * room.BaselineMw), drawnKw, Until: now);
        }

        if (room.Share < 1)
        {
            return WhileThere(der, room, plannedKw, level);
        }

        // Without measurements, only the plan keeps a DER's level within its limits.
        var mayCover = der.Reading is { } reading && (reading.LevelOf(room.Day.Der) is not null || room.Level is null);
        var (leastKw, mostKw) =
            mayCover && room.RangeMw is { } free ? (1000 * free.LeastMw, 1000 * free.MostMw) : (plannedKw, plannedKw);
        (leastKw, mostKw) = (Safe(leastKw), Safe(sharesSiteWithCars ? Math.Min(mostKw, plannedKw) : mostKw));
        var range = new DeviceRange(Math.Min(leastKw, mostKw), mostKw, Safe(plannedKw));
        return new DerPart(der, room, plannedKw, range, der.Follows ? null : der.Reading!.PowerKw, _end);

        // A ramp holds only within a stay. Where they conflict, the limits of power and level outrank the ramp.
        double Safe(double kw) =>
            Guarded(room, room.Arrives && now < _start + _dispatch ? kw : WithinRamp(der, kw), level, _end);
    }

    /// <summary>A DER that comes or leaves within the period draws its whole part while it is there.</summary>
    private DerPart WhileThere(MeasuredDer der, DerRoom room, double plannedKw, double? level)
    {
        var arrival = FrozenFleet.LocalDayOf(delivery.Day).At(room.Day.Der.AvailableFrom!.Value);
        var from = room.Arrives && arrival > _start && arrival < _end ? arrival : _start;
        var until = from + TimeSpan.FromSeconds(Math.Round(room.Share * Length.TotalSeconds));
        var isThere = now >= from && now < until;
        var kw = isThere ? Guarded(room, plannedKw / room.Share, level, until) : 0;
        var drawnKw = isThere && !der.Follows ? der.Reading!.PowerKw : plannedKw;
        return new DerPart(der, room, plannedKw, DeviceRange.Fixed(kw), drawnKw, isThere ? until : now);
    }

    private double Guarded(DerRoom room, double kw, double? level, DateTimeOffset until) =>
        1000 * room.Guarded(kw / 1000, level, Math.Min(1, (until - now) / Length));

    /// <summary>
    /// The plan keeps its own ramps, but a real DER may be somewhere else, such as after a silence. A live fleet's ramp
    /// over a period is the step of one dispatch: see <see cref="Der.DispatchedEvery"/>.
    /// </summary>
    private double WithinRamp(MeasuredDer der, double kw)
    {
        var stepStart = _end - (Math.Ceiling((_end - now) / _dispatch) * _dispatch);
        return 1000 * der.Der!.RampMwPerHour * Length.TotalHours is { } stepKw && der.PowerKwAt(stepStart) is { } fromKw
            ? Math.Clamp(kw, fromKw - stepKw, fromKw + stepKw)
            : kw;
    }
}
