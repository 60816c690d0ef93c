using DerMarket.Agent.Sessions;
using DerMarket.Cases.Files;
using DerMarket.Cases.Text;
using DerMarket.Cases.Writing;
using DerMarket.Contracts;
using DerMarket.Fleets.Sessions;

namespace DerMarket.Cases.Importing;

/// <summary>Writes all of an export's sessions to sessions.csv.</summary>
internal static class SessionHistoryImport
{
    /// <exception cref="BadInputException">Nothing has been written.</exception>
    public static ImportReport ToHistory(this SessionImport import)
    {
        var (market, _) = import.Source.ReadMarket();
        var (vppId, path, notes) = (
            import.VppIdIn(market),
            import.Source.InCase(SessionsFile.FileName),
            new List<string>()
        );
        var (exported, description) = ExportedSessions.Read(import, market, day: null, notes);
        var kept = (File.Exists(path) ? SessionsFile.ReadSessions(path, market, notes) : SessionsFile.None)
            .Where(own => own.Key != vppId || !import.Source.Replaces)
            .SelectMany(own => own, (own, session) => (VppId: own.Key, Session: session))
            .ToArray();
        var known = kept.Where(one => one.VppId == vppId).ToDictionary(one => one.Session.Id, one => one.Session);
        List<ChargingSession> added = [];
        List<(int Line, string Cause)> leftOut = [];
        foreach (var (one, id) in Named(import, exported))
        {
            var session = ToSession(import, one, id);
            var isNew = known.TryAdd(session.Id, session);
            if (!isNew && known[session.Id].Start != session.Start)
            {
                throw one.Row.Problem(
                    $"{vppId} has another session {TextParser.Quote(session.Id)}; "
                        + "name an --id column whose values differ, or add --replace"
                );
            }

            if (
                (
                    isNew
                        ? SessionValidator.Problem(session.ToSession())
                        : "it is there already, and --replace takes it anew"
                ) is
                { } cause
            )
            {
                leftOut.Add((one.Row.Line, cause));
            }
            else
            {
                added.Add(session);
            }
        }

        var problem = leftOut is [var first, ..]
            ? $"Sessions that are left out: {leftOut.Count}. The first is on line {first.Line}: {first.Cause}"
            : null;
        if (added is [])
        {
            throw new BadInputException(
                import.Source.Path,
                null,
                $"it has no new session that took energy. {problem}".Trim()
            );
        }

        using var output = new OutputFolder(import.Source.CaseFolder);
        var all = kept.Concat(added.Select(session => (VppId: vppId, Session: session)));
        output.Write(SessionsFile.FileName, text =>
            SessionsFile.WriteSessions(text, all.ToLookup(one => one.VppId, one => one.Session))
        );
        output.Commit();
        return new ImportReport(
            $"{path} has {added.Count} new sessions of {vppId}, "
                + $"from {added.Min(one => one.Start):yyyy-MM-dd} to {added.Max(one => one.Start):yyyy-MM-dd}.",
            [
                $"Sessions: {added.Min(one => one.EnergyKwh):G4} to {added.Max(one => one.EnergyKwh):G4} kWh, "
                    + $"from {description}.",
                $"Chargers: {import.PowerKw:G4} kW. "
                    + $"{added.Count(one => one.PowerKw > import.PowerKw)} sessions charged "
                    + "faster on average, and so cannot wait.",
            ],
            [.. notes.Distinct(), .. problem is null ? [] : (string[])[$"{problem}."]]
        );
    }

    /// <summary>Without a column of ids, a session is named by its start, which is the same in every export.</summary>
    private static IEnumerable<(ExportedSession Session, string Id)> Named(
        SessionImport import,
        ExportedSession[] sessions
    ) =>
        import.IdColumn is not null
            ? sessions.Select(one => (one, import.IdOf(one)))
            : sessions
                .GroupBy(one => one.From)
                .SelectMany(together =>
                    together.Select((one, i) => (one, $"{one.From.UtcDateTime:yyyyMMdd'T'HHmmss}-{i + 1}"))
                );

    /// <summary>
    /// A session that charged faster on average than the chargers' power gets that average, to the watt.
    /// </summary>
    private static ChargingSession ToSession(SessionImport import, ExportedSession session, string id) =>
        new(
            id,
            session.From,
            session.Until,
            Math.Round(session.Kwh, 6),
            Math.Max(import.PowerKw, Math.Ceiling(1000 * session.MeanKw) / 1000)
        );
}
