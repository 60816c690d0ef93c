using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Operation;

namespace DerMarket.Agent.Devices;

/// <summary>
/// Keeps the connections of DERs' sites in the period that a fleet is called for next. The plan keeps them only while
/// each DER does its part, and one that is empty, stuck or silent does not.
/// </summary>
/// <param name="unreached">The DERs that no protocol reaches. They keep to the plan.</param>
internal sealed class DerSites(
    OperatedFleet fleet,
    (DerRoom Room, double PlannedKw)[] unreached,
    DateTimeOffset now,
    DateTimeOffset end
)
{
    private const double RoundingKw = 1e-6;

    private readonly ILookup<string, Der> _members = fleet
        .Fleet.Days.Select(day => day.Der)
        .Where(der => der.Site is not null)
        .ToLookup(der => der.Site!.Id);

    private readonly ILookup<string?, (DerRoom Room, double PlannedKw)> _unreached = unreached.ToLookup(one =>
        one.Room.Day.Der.Site?.Id
    );

    /// <summary>By site.</summary>
    public required ILookup<string?, Charger> Chargers { get; init; }

    /// <summary>The same parts, with ranges that fit their connections together.</summary>
    public DerPart[] Within(DerPart[] parts) =>
        [
            .. parts
                .GroupBy(part => part.Site)
                .SelectMany(site => site.Key is { } id ? Within(id, [.. site]) : site.AsEnumerable()),
        ];

    /// <summary>What a connection can give its cars, beside its DERs. Null if it has no limit.</summary>
    /// <param name="parts">Those at this site.</param>
    public double? LeftForCarsKw(string site, IEnumerable<DerPart> parts) =>
        ImportLimitKw(site)
        - _unreached[site].Sum(one => PeakKw(one.Room, one.PlannedKw / one.Room.Share))
        - parts.Sum(part => PeakKw(part.Room, LoadKw(part, +1)));

    /// <summary>
    /// What nobody else may count on: nothing of a DER that feeds in and may stop, and all of one that switches.
    /// </summary>
    private static double PeakKw(DerRoom room, double kw) => kw > 0 ? Math.Max(kw, RunningKw(room)) : 0;

    private static double RunningKw(DerRoom room) => 1000 * room.Day.Der.MinRunningMw ?? 0;

    private static double NearKw(DerPart part, int sign) =>
        Math.Min(sign * part.Range.LeastKw, sign * part.Range.MostKw);

    /// <summary>The most by which it may load its connection, as import for +1 and as export for −1.</summary>
    private static double LoadKw(DerPart part, int sign) =>
        Math.Max(Math.Max(sign * part.Range.LeastKw, sign * part.Range.MostKw), sign * part.DrawnKw ?? double.MinValue);

    private double? ImportLimitKw(string site) =>
        Chargers[site]
            .Select(charger => charger.Description.SiteMaxKw)
            .Append(1000 * SiteConnection.In(fleet.Period, _members[site]).MaxMw)
            .Min();

    /// <summary>What the cars must have now, to get their energy by their departures.</summary>
    private double NeededByCarsKw(string site)
    {
        var cars = Chargers[site].SelectMany(charger => charger.Cars.Values).ToArray();
        var share = Car.SiteShare(cars, ImportLimitKw(site));
        return cars.Where(car => car.HasOpenNeed).Sum(car => car.Range(now, end, share).LeastKw);
    }

    private DerPart[] Within(string site, DerPart[] parts)
    {
        var (minMw, maxMw) = SiteConnection.In(fleet.Period, _members[site]);
        var otherKw = _unreached[site].Sum(one => one.PlannedKw);

        // The plan has left a margin for those that switch, which is gone once a neighbour does not follow.
        var isUpset = Array.Exists(parts, part => !part.Der.Follows);
        foreach (
            var (sign, limitKw) in ((int, double?)[])[(+1, (1000 * maxMw) - otherKw), (-1, otherKw - (1000 * minMw))]
        )
        {
            // They first give up their room. Then they slow down, since a fuse outranks a level.
            parts = Lowered(parts, sign, limitKw, Load, part => NearKw(part, sign));
            parts = Lowered(parts, sign, limitKw, Load, part =>
                sign * 1000 * part.Room.Guarded(0, level: null, restShare: 0)
            );

            double Load(DerPart part) => LoadKw(part, sign) is var kw && isUpset && kw > 0 ? PeakKw(part.Room, kw) : kw;
        }

        // No call takes a car's energy.
        return NeededByCarsKw(site) is > 0 and var carsKw
            ? Lowered(
                parts,
                +1,
                ImportLimitKw(site) - Math.Max(0, otherKw) - carsKw,
                part => PeakKw(part.Room, LoadKw(part, +1)),
                part => Math.Max(0, Math.Min(NearKw(part, +1), 1000 * part.Room.BaselineMw / part.Room.Share))
            )
            : parts;
    }

    /// <summary>
    /// Lowers the loads of those that are steered towards their floors, all by the same share, until they fit.
    /// </summary>
    private DerPart[] Lowered(
        DerPart[] parts,
        int sign,
        double? limitKw,
        Func<DerPart, double> loadKw,
        Func<DerPart, double> floorKw
    )
    {
        var roomsKw = Array.ConvertAll(parts, part =>
            part.Until > now && part.Der.Follows ? Math.Max(0, loadKw(part) - floorKw(part)) : 0
        );
        var excessKw = parts.Sum(loadKw) - limitKw ?? 0;
        if (excessKw <= RoundingKw || roomsKw.Sum() == 0)
        {
            return parts;
        }

        var share = Math.Min(1, excessKw / roomsKw.Sum());
        return
        [
            .. parts.Zip(roomsKw, (part, roomKw) => roomKw > 0 ? Capped(part, loadKw(part) - (share * roomKw)) : part),
        ];

        DerPart Capped(DerPart part, double capKw)
        {
            var (least, most, planned) = part.Range;
            var mostKw = capKw > 0 && capKw < RunningKw(part.Room) - RoundingKw ? 0 : capKw;
            return part with { Range = new DeviceRange(Cap(least), Cap(most), Cap(planned)) };

            double Cap(double kw) => sign * Math.Min(sign * kw, mostKw);
        }
    }
}
