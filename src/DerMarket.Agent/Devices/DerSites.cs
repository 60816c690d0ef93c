using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Operation;

namespace DerMarket.Agent.Devices;

/// <summary>
/// Keeps the connections of DERs' sites in the period that a fleet is called for next. The plan keeps them only while
/// each DER does its part, and one that is empty, stuck or silent does not.
/// </summary>
/// <param name="unreached">The DERs that no protocol reaches. They keep to the plan.</param>
internal sealed class DerSites(OperatedFleet fleet, (DerRoom Room, double PlannedKw)[] unreached, DateTimeOffset now)
{
    private const double RoundingKw = 1e-6;

    private readonly ILookup<string, Der> _members = fleet
        .Fleet.Days.Select(day => day.Der)
        .Where(der => der.Site is not null)
        .ToLookup(der => der.Site!.Id);

    private readonly ILookup<string?, (DerRoom Room, double PlannedKw)> _unreached = unreached.ToLookup(one =>
        one.Room.Day.Der.Site?.Id
    );

    /// <summary>The same parts, with ranges that fit their connections together.</summary>
    public DerPart[] Within(DerPart[] parts) =>
        [
            .. parts
                .GroupBy(part => part.Room.Day.Der.Site?.Id)
                .SelectMany(site => site.Key is { } id ? Within(id, [.. site]) : site.AsEnumerable()),
        ];

    /// <summary>What a connection can give its cars, beside its DERs. Null if it has no limit.</summary>
    public double? LeftForCarsKw(string site, double? statedKw, DerPart[] parts)
    {
        var limitKw = new[] { statedKw, 1000 * SiteConnection.In(fleet.Period, _members[site]).MaxMw }.Min();
        return limitKw
            - _unreached[site].Sum(one => PeakKw(one.Room, one.PlannedKw / one.Room.Share))
            - parts
                .Where(part => part.Room.Day.Der.Site?.Id == site)
                .Sum(part => PeakKw(part.Room, Math.Max(part.PlannedKw, LoadKw(part, +1))));

        // A DER that feeds in may stop at any time, so the cars do not rely on it. One that switches may be on.
        static double PeakKw(DerRoom room, double kw) =>
            kw > 0 ? Math.Max(kw, 1000 * room.Day.Der.MinRunningMw ?? 0) : 0;
    }

    /// <summary>The most by which it may load its connection, as import for +1 and as export for −1.</summary>
    private static double LoadKw(DerPart part, int sign) =>
        Math.Max(Math.Max(sign * part.Range.LeastKw, sign * part.Range.MostKw), sign * part.DrawnKw ?? double.MinValue);

    private DerPart[] Within(string site, DerPart[] parts)
    {
        var (minMw, maxMw) = SiteConnection.In(fleet.Period, _members[site]);
        var otherKw = _unreached[site].Sum(one => one.PlannedKw);
        foreach (
            var (sign, limitKw) in ((int, double?)[])[(+1, (1000 * maxMw) - otherKw), (-1, otherKw - (1000 * minMw))]
        )
        {
            // They first give up their room. Then they slow down, since a fuse outranks a level.
            parts = Lowered(parts, sign, limitKw, part =>
                Math.Min(sign * part.Range.LeastKw, sign * part.Range.MostKw)
            );
            parts = Lowered(parts, sign, limitKw, part =>
                sign * 1000 * part.Room.Guarded(0, level: null, restShare: 0)
            );
        }

        return parts;
    }

    /// <summary>
    /// Lowers the loads of those that are steered towards their floors, all by the same share, until they fit.
    /// </summary>
    private DerPart[] Lowered(DerPart[] parts, int sign, double? limitKw, Func<DerPart, double> floorKw)
    {
        var roomsKw = Array.ConvertAll(parts, part =>
            part.Until > now && part.Der.Follows ? Math.Max(0, LoadKw(part, sign) - floorKw(part)) : 0
        );
        var excessKw = parts.Sum(part => LoadKw(part, sign)) - limitKw ?? 0;
        if (excessKw <= RoundingKw || roomsKw.Sum() == 0)
        {
            return parts;
        }

        var share = Math.Min(1, excessKw / roomsKw.Sum());
        return [.. parts.Zip(roomsKw, (part, roomKw) => Capped(part, LoadKw(part, sign) - (share * roomKw)))];

        DerPart Capped(DerPart part, double loadKw)
        {
            var (least, most, planned) = part.Range;
            return part with { Range = new DeviceRange(Cap(least), Cap(most), Cap(planned)) };

            double Cap(double kw) => sign * Math.Min(sign * kw, loadKw);
        }
    }
}
