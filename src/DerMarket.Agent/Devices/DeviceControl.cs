using DerMarket.Agent.Delivery;
using DerMarket.Contracts;
using DerMarket.Fleets.Operation;

namespace DerMarket.Agent.Devices;

/// <summary>
/// Closes a live day's loop on measurements. Measured levels correct the plan at each period's start. Within a period
/// the devices cover for each other, and the range says what is left. Whoever uses it holds the delivery's lock.
/// </summary>
internal sealed class DeviceControl(DeviceHub hub, TimeProvider time)
{
    /// <summary>
    /// Smaller differences from the plan are not recorded: a share of a DER's span, and a car's energy.
    /// </summary>
    private const double LevelTolerance = 0.005;

    private const double SessionToleranceMwh = 0.0005;

    /// <summary>A range is revised once an end has moved by this share of its width, and by this much.</summary>
    private const double RevisionShare = 0.02;

    private const double MinRevisionMw = 0.0002;

    private RangeReported? _reported;

    /// <summary>The levels with which the DERs really begin a day. There are none unless it begins now.</summary>
    public (string, double)[] OpeningLevels(FleetDelivery delivery) =>
        delivery.PeriodAt(time.GetUtcNow()) == 0
            ? hub.Locked(() =>
                Levels(delivery, 0)
                    .Where(one => one.Level is not null)
                    .Select(one => (one.Room.Day.Der.Id, one.Level!.Value))
                    .ToArray()
            )
            : [];

    /// <summary>By id, the levels that are not as planned. There are none unless the next period is due.</summary>
    public Dictionary<string, double> Corrections(FleetDelivery delivery)
    {
        var t = delivery.Called;
        if (!hub.IsInUse || delivery.PeriodAt(time.GetUtcNow()) != t)
        {
            return [];
        }

        var reported = delivery
            .Record.Reports.Where(timed => timed.Period == t)
            .SelectMany(timed => timed.Report.Ders)
            .Where(der => der.Level is not null);
        return hub.Locked(() =>
        {
            // An owner's report outranks every estimate, but for the level that a gateway gives now.
            foreach (
                var der in reported.Select(state => hub.Ders.ById.GetValueOrDefault(state.DerId)).OfType<MeasuredDer>()
            )
            {
                der.Level.Forget(keepsReading: der.GivesLevel && !der.IsSilent(time.GetUtcNow(), hub.Patience));
            }

            var ders =
                from one in Levels(delivery, t)
                let level = Correction(one.Der.Level, one.Room, one.Level)
                where level is not null
                select (one.Room.Day.Der.Id, level.Value);
            var cars =
                from car in hub.Chargers.Cars
                where
                    delivery.FleetAt(t).SessionState(car.SessionId) is { } planned
                    && Math.Abs(planned.TakenMwh - (car.TakenKwh / 1000)) > SessionToleranceMwh
                select (car.SessionId, car.TakenKwh / 1000);
            return ders.Concat(cars).DistinctBy(one => one.Item1).ToDictionary();
        });
    }

    /// <summary>
    /// The part of a planned range that the devices can really draw or, if there is none, the nearest power.
    /// </summary>
    public RangeReported Narrow(FleetDelivery delivery, RangeReported planned)
    {
        var (now, t) = (time.GetUtcNow(), planned.Period - 1);
        if (!hub.IsInUse || delivery.PeriodAt(now) != t || t < delivery.Called - 1)
        {
            return planned;
        }

        _reported = Within(delivery, planned, now);
        return _reported;
    }

    /// <summary>Shares the standing call between the devices.</summary>
    /// <returns>The period's range, if it is no longer what the operator was told.</returns>
    public RangeReported? Steer(FleetDelivery delivery)
    {
        var (now, t) = (time.GetUtcNow(), delivery.Called - 1);
        if (delivery.PeriodAt(now) != t)
        {
            return null;
        }

        hub.Dispatch = TimeSpan.FromMinutes(delivery.Day.DispatchMinutes!.Value);
        hub.Locked(() => new DeviceBalance(hub, delivery, t, delivery.CallMw, now).Send(hub.Ders.Link));

        var planned = delivery.ReportRange(hub.VppId, t, withOpening: false);
        var told =
            _reported is { } last && (last.DeliveryDate, last.Period) == (planned.DeliveryDate, planned.Period)
                ? last
                : planned;
        var real = delivery.HoldsReserve ? Within(delivery, planned, now) : told;
        var movedMw = Math.Max(Math.Abs(real.LeastMw - told.LeastMw), Math.Abs(real.MostMw - told.MostMw));
        return movedMw > Math.Max(MinRevisionMw, RevisionShare * (planned.MostMw - planned.LeastMw))
            ? real with
            {
                IsRevision = true,
            }
            : null;
    }

    public void Revised(RangeReported range) => _reported = range;

    private RangeReported Within(FleetDelivery delivery, RangeReported planned, DateTimeOffset now) =>
        hub.Locked(() =>
        {
            var lowestMw = new DeviceBalance(hub, delivery, planned.Period - 1, planned.LeastMw, now).LeastMw;
            var highestMw = Math.Max(
                lowestMw,
                new DeviceBalance(hub, delivery, planned.Period - 1, planned.MostMw, now).MostMw
            );
            return planned with
            {
                LeastMw = Math.Clamp(planned.LeastMw, lowestMw, highestMw),
                MostMw = Math.Clamp(planned.MostMw, lowestMw, highestMw),
            };
        });

    /// <summary>Hands a level that is not as planned over to the plan. Null if it is near enough.</summary>
    private double? Correction(LevelEstimate estimate, DerRoom room, double? measured)
    {
        var (limits, planned) = (room.Day.Der.Level!, room.Level.GetValueOrDefault());
        var drifted = planned + (room.Arrives ? 0 : estimate.DriftAt(time.GetUtcNow()));
        var level = measured ?? Math.Clamp(drifted, Math.Min(limits.Min, planned), Math.Max(limits.Max, planned));
        var differs = Math.Abs(level - planned) > LevelTolerance * (limits.Max - limits.Min);
        if (differs || room.Arrives || measured is not null)
        {
            estimate.Forget(keepsReading: true);
        }

        return differs ? level : null;
    }

    /// <summary>The steered DERs that have a level, and what their readings say of it.</summary>
    private IEnumerable<(MeasuredDer Der, DerRoom Room, double? Level)> Levels(FleetDelivery delivery, int period)
    {
        var (now, length) = (time.GetUtcNow(), TimeSpan.FromMinutes(delivery.Day.PeriodMinutes));
        return from room in hub.Ders.ById.Count == 0 ? [] : delivery.FleetAt(period).Rooms()
            let der = hub.Ders.ById.GetValueOrDefault(room.Day.Der.Id)
            where der is not null && room.Day.Der.Level is not null
            select (der, room, der.LevelAt(now, room, length, hub.Patience));
    }
}
