using DerMarket.Cases.Reading;
using DerMarket.Cases.Text;
using DerMarket.Cases.Writing;
using DerMarket.Core.Days;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Markets;

namespace DerMarket.Cases.Importing;

/// <summary>
/// Turns the charging sessions of one day into EVs of a VPP. Each must take exactly what its session took, since
/// nothing shows that the car had room for more. Of a session that passes midnight, the day gets a share in proportion
/// to its time.
/// </summary>
/// <param name="StartColumns">A time, or a date and a time of day.</param>
internal sealed record SessionImport(
    ImportSource Source,
    string VppId,
    string[] StartColumns,
    string[] EndColumns,
    string EnergyColumn
)
{
    public const double UsualPowerKw = 7.4;

    /// <summary>Default: sessions are named by their line.</summary>
    public string? IdColumn { get; init; }

    /// <summary>
    /// The chargers' power. A session that charged faster on average gets that average. Default: 7.4.
    /// </summary>
    public double PowerKw { get; init; } = UsualPowerKw;

    /// <summary>The day of the export to take, at the same clock times. Default: the delivery date.</summary>
    public DateOnly? Date { get; init; }

    /// <exception cref="BadInputException">Nothing has been written.</exception>
    public ImportReport ToDers()
    {
        var (market, delivery) = Source.ReadMarket();
        var notes = new List<string>();
        var path = Source.InCase("ders.csv");
        var vppId = VppIdIn(market);
        var day = delivery with { Date = Date ?? delivery.Date };
        var (sessions, description) = ExportedSessions.Read(this, market, day, notes);
        var added = sessions
            .Select(session => (session.Row, Der: ToDer(session, day, delivery, market)))
            .Where(entry => entry.Der is not null)
            .ToArray();
        if (added.Length == 0)
        {
            throw new BadInputException(
                Source.Path,
                null,
                $"no session took energy on {day.Date:O}; choose a day with --date"
            );
        }

        var kept = (
            File.Exists(path)
                ? DerReader
                    .Read(path, market, forecast: null)
                    .SelectMany(fleet => fleet, (fleet, der) => (Vpp: fleet.Key, Der: der))
                : []
        )
            .Where(entry => entry.Vpp != vppId || !Source.Replaces)
            .ToArray();
        var keptIds = kept.Where(entry => entry.Vpp == vppId).Select(entry => entry.Der.Id).ToHashSet();
        var lines = new Dictionary<string, int>();
        InputProblemList.ReadAll(added, entry =>
            Problem(entry.Der!, entry.Row.Line) is { } problem ? throw entry.Row.Problem(problem) : true
        );

        using var output = new OutputFolder(Source.CaseFolder);
        output.Write("ders.csv", text =>
            DerWriter.WriteDers(
                text,
                kept.Concat(added.Select(entry => (Vpp: vppId, Der: entry.Der!)))
                    .ToLookup(entry => entry.Vpp, entry => entry.Der)
            )
        );
        output.Commit();

        var kwh = 1000 * added.Sum(entry => entry.Der!.Level!.Max);
        var allKwh = sessions.Sum(session => session.KwhOn(day));
        string[] lost =
            allKwh - kwh > 1e-6 * allKwh
                ?
                [
                    $"{allKwh - kwh:G4} kWh and {sessions.Length - added.Length} sessions are left out, "
                        + "because the clocks change during them.",
                ]
                : [];
        return new ImportReport(
            $"{path} has {added.Length} sessions of {day.Date:O} as EVs of {vppId}, with {kwh:G6} kWh.",
            [
                $"Sessions: {sessions.Min(session => session.Kwh):G4} to "
                    + $"{sessions.Max(session => session.Kwh):G4} kWh, at a mean of up to "
                    + $"{sessions.Max(session => session.MeanKw):G4} kW, from {description}.",
            ],
            [.. lost, .. notes.Distinct()]
        );

        string? Problem(Der der, int line)
        {
            if (DerValidator.Problems(der).FirstOrDefault() is { } problem)
            {
                return problem;
            }

            if (!lines.TryAdd(der.Id, line))
            {
                return $"{TextParser.Quote(der.Id)} is also on line {lines[der.Id]}; "
                    + "leave out --id to name sessions by their line";
            }

            if (keptIds.Contains(der.Id))
            {
                return $"{vppId} already has a DER {TextParser.Quote(der.Id)}; "
                    + "add --replace to drop its present DERs, or name another --id column";
            }

            return null;
        }
    }

    public string IdOf(ExportedSession session) =>
        IdColumn is null
            ? $"session-{session.Row.Line}{(session.Row.PlaceInLine > 0 ? $"-{session.Row.PlaceInLine + 1}" : "")}"
            : session.Row.Text(TextParser.Key(IdColumn));

    /// <exception cref="BadInputException">The market has no such VPP.</exception>
    public string VppIdIn(Market market) =>
        market.FindVppId(VppId)
        ?? throw new BadInputException(
            Source.InCase("market.json"),
            null,
            $"there is no VPP {TextParser.Quote(VppId)}"
        );

    /// <summary>
    /// The EV for a session, or null if the session has no time on the day.
    /// Its window is in clock times unless it fills whole periods.
    /// </summary>
    private Der? ToDer(ExportedSession session, LocalDay day, LocalDay delivery, Market market)
    {
        var (from, until) = (OnDeliveryDay(session.From), OnDeliveryDay(session.Until));
        var (start, end) = (PeriodsTo(from), PeriodsTo(until));

        // A clock time cannot name the second of two equal hours.
        var byClock =
            !(double.IsInteger(start) && double.IsInteger(end))
            && delivery.At(Clock(from)) == from
            && (until == delivery.End || delivery.At(Clock(until)) == until);
        (start, end) = byClock ? (start, end) : (Math.Ceiling(start), Math.Floor(end));
        var powerKw = Math.Max(PowerKw, session.MeanKw);
        var mwh =
            Math.Floor((1e6 * Math.Min(session.KwhOn(day), powerKw * (end - start) * market.PeriodMinutes / 60)) + 1e-3)
            / 1e9;
        return end <= start
            ? null
            : new Der
            {
                Id = IdOf(session),
                Kind = DerKind.Ev,
                FirstPeriod = byClock ? null : (int)start + 1,
                LastPeriod = byClock ? null : (int)end,
                AvailableFrom = byClock ? Clock(from) : null,
                AvailableUntil = byClock ? Clock(until) : null,
                MinPowerMw = 0,
                MaxPowerMw = Math.Ceiling((1e6 * powerKw) - 1e-3) / 1e9,
                Level = new StorageLevel
                {
                    Min = 0,
                    Max = mwh,
                    Initial = 0,
                    FinalMin = mwh,
                },
            };

        double PeriodsTo(DateTimeOffset instant) => (instant - delivery.Start).TotalMinutes / market.PeriodMinutes;

        TimeOnly Clock(DateTimeOffset instant) =>
            TimeOnly.FromDateTime(TimeZoneInfo.ConvertTime(instant, day.Zone).DateTime);

        // To the second, as ders.csv has it.
        DateTimeOffset OnDeliveryDay(DateTimeOffset instant) =>
            DateTimeOffset.FromUnixTimeSeconds(
                (
                    instant <= day.Start ? delivery.Start
                    : instant >= day.End ? delivery.End
                    : day == delivery ? instant
                    : delivery.At(Clock(instant))
                ).ToUnixTimeSeconds()
            );
    }
}
