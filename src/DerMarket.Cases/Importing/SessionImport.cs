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
/// <param name="EnergyColumn">In kWh.</param>
internal sealed record SessionImport(
    ImportSource Source,
    string VppId,
    string StartColumn,
    string EndColumn,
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

    /// <returns>What was done, and then any notes.</returns>
    /// <exception cref="BadInputException">Nothing has been written.</exception>
    public IReadOnlyList<string> ToDers()
    {
        var (market, delivery) = Source.ReadMarket();
        var notes = new List<string>();
        var path = Source.InCase("ders.csv");
        var vppId = Array.Find(market.Vpps, vpp => vpp.Id.Equals(VppId, StringComparison.OrdinalIgnoreCase))?.Id
            ?? throw new BadInputException(
                Source.InCase("market.json"),
                null,
                $"there is no VPP {TextParser.Quote(VppId)}"
            );
        var day = delivery with { Date = Date ?? delivery.Date };
        var sessions = Read(market, day, notes);
        var added = sessions
            .Select(session => (session.Row, Der: ToDer(session, day, delivery, market)))
            .Where(entry => entry.Der is not null)
            .ToArray();
        if (added.Length == 0)
        {
            throw new BadInputException(
                Source.Path,
                null,
                $"no session took energy through a whole period of {day.Date:O}; choose a day with --date"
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
        var ids = kept.Where(entry => entry.Vpp == vppId).Select(entry => entry.Der.Id).ToHashSet();
        InputProblemList.ReadAll(added, entry => DerValidator.Problems(entry.Der!).FirstOrDefault() is { } problem
                ? throw entry.Row.Problem(problem)
            : ids.Add(entry.Der!.Id) ? true
            : throw entry.Row.Problem(
                $"{vppId} already has a DER {TextParser.Quote(entry.Der.Id)}; "
                    + "add --replace to drop its present DERs, or name another --id column"
            ));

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
                        + "because they do not fit into whole periods.",
                ]
                : [];
        return
        [
            $"{path} has {added.Length} sessions of {day.Date:O} as EVs of {vppId}, with {kwh:G6} kWh.",
            .. lost,
            .. notes,
        ];
    }

    private Session[] Read(Market market, LocalDay day, List<string> notes)
    {
        var start = TextParser.Key(StartColumn);
        var end = TextParser.Key(EndColumn);
        var energy = TextParser.Key(EnergyColumn);
        var table = Source.ReadTable(
            [start, end, energy, .. IdColumn is null ? [] : (string[])[TextParser.Key(IdColumn)]],
            notes
        );
        table.RejectHeader(
            ((string[])[start, end])
                .Where(column => table.Rows.Length > 0 && !table.Rows.Any(row => row.Text(column).Contains(':')))
                .Select(column => $"column {column} has no time of day, but must have both date and time")
        );
        var starts = new RowTimeReader(table, [start], Source.Zone ?? market.Zone, Source.DateOrder);
        var ends = new RowTimeReader(table, [end], Source.Zone ?? market.Zone, Source.DateOrder);
        var dayStart = day.Start;
        var dayEnd = day.End;
        var unusable = new List<int>();
        var sessions = InputProblemList.ReadAll(table.Rows, row =>
        {
            // Where the clocks leave a doubt, the shorter stay is the safe one.
            DateTimeOffset? from = row.IsMissing(start) || starts.Instants(row) is not [.., var last] ? null : last;
            DateTimeOffset? until = row.IsMissing(end) || ends.Instants(row) is not [var first, ..] ? null : first;
            if (!((from ?? until) < dayEnd && (until ?? from) >= dayStart))
            {
                return null;
            }

            var session =
                from < until && !row.IsMissing(energy) && row.Number(energy) >= 0
                    ? new Session(row, from.Value, until.Value, row.Number(energy))
                    : null;
            unusable.AddRange(session is null ? [row.Line] : []);
            return session;
        });
        notes.AddRange(
            unusable.Count > 0
                ?
                [
                    $"{unusable.Count} sessions of that day lack a usable time "
                        + $"or energy and are left out, the first on line {unusable[0]}.",
                ]
                : []
        );
        return [.. sessions.OfType<Session>().Where(session => session.KwhOn(day) > 0)];
    }

    /// <summary>Null if the session holds no whole period.</summary>
    private Der? ToDer(Session session, LocalDay day, LocalDay delivery, Market market)
    {
        var first = (int)Math.Ceiling(PeriodsTo(session.From)) + 1;
        var last = (int)PeriodsTo(session.Until);
        var powerKw = Math.Max(PowerKw, session.Kwh / (session.Until - session.From).TotalHours);
        var mwh =
            Math.Floor(
                1e6 * Math.Min(session.KwhOn(day), powerKw * (last - first + 1) * market.PeriodMinutes / 60) + 1e-3
            ) / 1e9;
        return last < first
            ? null
            : new Der
            {
                Id = IdColumn is null ? $"session-{session.Row.Line}" : session.Row.Text(TextParser.Key(IdColumn)),
                Kind = DerKind.Ev,
                FirstPeriod = first,
                LastPeriod = last,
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

        double PeriodsTo(DateTimeOffset instant) =>
            (
                (
                    instant <= day.Start ? delivery.Start
                    : instant >= day.End ? delivery.End
                    : day == delivery ? instant
                    : delivery.At(TimeOnly.FromDateTime(TimeZoneInfo.ConvertTime(instant, day.Zone).DateTime))
                ) - delivery.Start
            ).TotalMinutes / market.PeriodMinutes;
    }

    private sealed record Session(CsvRow Row, DateTimeOffset From, DateTimeOffset Until, double Kwh)
    {
        public double KwhOn(LocalDay day) =>
            Kwh * (((Until < day.End ? Until : day.End) - (From > day.Start ? From : day.Start)) / (Until - From));
    }
}
