using DerMarket.Agent.Delivery;
using DerMarket.Core.Stores;
using DerMarket.Fleets.Operation;

namespace DerMarket.Agent.Devices;

/// <summary>
/// One call as the real devices can deliver it now. The plan splits it first. Whatever no protocol reaches keeps to its
/// part, a device that cannot be counted on draws what it draws, and the others share the rest. Its maker holds the
/// locks of both pools.
/// </summary>
internal sealed class DeviceBalance
{
    /// <summary>A limit outlasts its period by this much, until the next period's call has come.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromMinutes(1);

    private readonly DateTimeOffset _now;
    private readonly DateTimeOffset _end;
    private readonly TimeSpan _period;
    private readonly TimeSpan _patience;
    private readonly double _callKw;
    private readonly double _otherKw;
    private readonly DerPart[] _ders;
    private readonly CarPart[] _cars;

    public DeviceBalance(DeviceHub hub, FleetDelivery delivery, int period, double callMw, DateTimeOffset now)
    {
        var fleet = delivery.FleetAt(period);
        var (rooms, planned) = (fleet.Rooms(), fleet.Copy().Advance(new CallShare(1, callMw)));
        var ders = rooms
            .Zip(planned, (room, one) => (Room: room, PlannedKw: 1000 * one.PowerMw))
            .ToLookup(one => hub.Ders.ById.ContainsKey(one.Room.Day.Der.Id));
        var sessionsKw = planned[rooms.Length..].ToDictionary(one => one.DerId, one => 1000 * one.PowerMw);
        (_now, _end, _period) = (now, delivery.StartOf(period + 1), TimeSpan.FromMinutes(delivery.Day.PeriodMinutes));
        (_callKw, _patience) = (1000 * callMw, hub.Patience);

        var cars = (hub.HasChargers ? hub.Chargers.Cars : []).OrderBy(car => car.Laxity(now)).ToArray();
        var sharedSites = cars.Select(car => car.Charger.Description.Site).OfType<string>().ToHashSet();
        var (ranges, sites) = (
            new DerRanges(hub, delivery, period, now),
            new DerSites(fleet, [.. ders[false]], now, _end)
            {
                Chargers = hub.Chargers.Chargers.ToLookup(charger => charger.Description.Site),
            }
        );
        _ders = sites.Within([
            .. from one in ders[true]
            let der = one.Room.Day.Der
            select ranges.PartOf(
                hub.Ders.ById[der.Id],
                one.Room,
                one.PlannedKw,
                sharedSites.Contains(der.Site?.Id ?? "")
            ),
        ]);
        var bySite = _ders.ToLookup(part => part.Site);
        _cars =
        [
            .. cars.GroupBy(car => car.Charger.Description.Site)
                .SelectMany(site =>
                    PartsAt(
                        [.. site],
                        site.Key is { } id ? sites.LeftForCarsKw(id, bySite[id]) : null,
                        fleet,
                        sessionsKw
                    )
                )
                .OrderBy(part => part.Car.Laxity(now)),
        ];
        _otherKw =
            ders[false].Sum(one => one.PlannedKw)
            + sessionsKw
                .Where(one => !one.Key.StartsWith(Car.SessionPrefix, StringComparison.Ordinal))
                .Sum(one => one.Value)
            + _ders.Sum(part => part.DrawnKw ?? part.Der.BiasKw)
            + _cars.Sum(part => part.DrawnKw ?? part.Car.Conduct.BiasKw);
    }

    public double LeastMw => (_otherKw + Counted.Sum(range => range.LeastKw)) / 1000;

    public double MostMw => (_otherKw + Counted.Sum(range => range.MostKw)) / 1000;

    private IEnumerable<DeviceRange> Counted =>
        [.. _ders.Where(IsCounted).Select(part => part.Range), .. _cars.Where(IsCounted).Select(part => part.Range)];

    /// <summary>Sends each device its setpoint, where that is new.</summary>
    public void Send(IDerLink? link)
    {
        var (ders, cars) = (Array.FindAll(_ders, IsCounted), Array.FindAll(_cars, IsCounted));
        var (dersKw, carsKw) = DeviceAllocation.Share(
            Array.ConvertAll(ders, part => part.Range),
            Array.ConvertAll(cars, part => part.Range),
            _callKw - _otherKw
        );

        var told = ders.Zip(dersKw, (part, kw) => (Part: part, Kw: kw))
            .Concat(_ders.Where(part => !IsCounted(part)).Select(part => (Part: part, Kw: part.Range.PlannedKw)));
        foreach (var stays in told.GroupBy(one => one.Part.Der))
        {
            // Of two stays in one period, the one that is under way is steered, and the later one carries its level on.
            Steer(stays.MaxBy(one => one.Part.Until), link!);
            Reckon(stays.MaxBy(one => one.Part.Room.Day.First));
        }

        var until = new[] { _end + Grace, _now + _period }.Min();
        foreach (
            var (part, kw) in cars.Zip(carsKw)
                .Concat(_cars.Where(part => !IsCounted(part)).Select(part => (part, part.Range.LeastKw)))
        )
        {
            part.Car.Steer(new DeviceSetpoint(kw, _now, until), mayExceed: !part.SharesSite);
        }
    }

    private static bool IsCounted(DevicePart part) => part.DrawnKw is null;

    private void Reckon((DerPart Part, double Kw) told)
    {
        var (part, room) = (told.Part, told.Part.Room);

        // One that is there for a part of the period counts in the balance with its mean, which is not what it draws.
        var drawsAsTold = room.Share < 1 && (part.Der.Follows || part.Until <= _now);
        var drawnKw = drawsAsTold ? told.Kw : part.DrawnKw ?? told.Kw;
        var drift = room.LevelAfter(0, 1, drawnKw / 1000) - room.LevelAfter(0, 1, part.PlannedKw / 1000);
        part.Der.Level.Drift(drift / _period.TotalHours, _now, _end);
    }

    private void Steer((DerPart Part, double Kw) told, IDerLink link)
    {
        var (part, der) = (told.Part, told.Part.Der);

        // Cutting towards zero keeps a setpoint inside the limits that it may lie on.
        var meanKw = Math.Round(told.Kw, 4, MidpointRounding.ToZero);
        var setpoint = new DeviceSetpoint(meanKw, _now, part.Until) { RunningKw = der.RunningKw(meanKw) };
        if (der.Take(setpoint))
        {
            link.Send(part.Room.Day.Der.Id, setpoint);
        }
    }

    private IEnumerable<CarPart> PartsAt(
        Car[] cars,
        double? limitKw,
        OperatedFleet fleet,
        Dictionary<string, double> plannedKw
    )
    {
        var share = Car.SiteShare(cars, limitKw);
        var drawnKw = Array.ConvertAll(cars, car =>
            car.UncontrolledKw(_now, _patience) ?? (share < 1 && car.Conduct.DrawsLess ? car.MeasuredKw : null)
        );
        var ranges = cars.Select(
                (car, i) =>
                {
                    var range = car.Range(_now, _end, share);
                    var isFree =
                        drawnKw[i] is null
                        && fleet.SessionState(car.SessionId)?.Participation != Participation.OptedOut;
                    var heldKw = car.Conduct.RetriedKw is { } retried
                        ? Math.Clamp(retried, range.LeastKw, range.MostKw)
                        : range.MostKw;
                    return isFree
                        ? range with
                        {
                            PlannedKw = plannedKw.GetValueOrDefault(car.SessionId, range.LeastKw),
                        }
                        : range with
                        {
                            LeastKw = heldKw,
                            MostKw = heldKw,
                        };
                }
            )
            .ToArray();

        // First come those that may take it anyway, and then those with a need. Last come those that have had it, or
        // take nothing.
        var order = Enumerable
            .Range(0, cars.Length)
            .OrderByDescending(i =>
                drawnKw[i] > CarConduct.StandbyKw
                && (cars[i].Conduct.IsDisobedient || cars[i].IsSilent(_now, _patience))
            )
            .ThenBy(i => cars[i].IsServed || drawnKw[i] <= CarConduct.StandbyKw)
            .ThenBy(i => !cars[i].HasOpenNeed)
            .ToArray();
        var granted = Array.ConvertAll(order, i => ranges[i]);
        return order.Zip(
            share < 1 ? DeviceAllocation.Within(granted, Math.Max(0, limitKw!.Value)) : granted,
            (i, range) => new CarPart(cars[i], range, drawnKw[i], SharesSite: share < 1)
        );
    }
}
