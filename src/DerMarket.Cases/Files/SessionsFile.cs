using DerMarket.Agent.Sessions;
using DerMarket.Cases.Importing;
using DerMarket.Cases.Reading;
using DerMarket.Cases.Text;
using DerMarket.Cases.Writing;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Fleets.Sessions;
using DerMarket.Grid.Markets;
using DerMarket.Infrastructure;

namespace DerMarket.Cases.Files;

/// <summary>
/// sessions.csv: charging sessions. One that cannot be served is left out with a note, and the others go on.
/// </summary>
internal sealed class SessionsFile : ICaseFile
{
    public const string FileName = "sessions.csv";

    private const int SessionsPerMessage = 10_000;
    private const int MaxNotes = 20;

    private static readonly string[] Columns = ["vpp", "id", "start", "end", "energy_kwh", "power_kw"];

    public static ILookup<string, ChargingSession> None { get; } =
        Array.Empty<ChargingSession>().ToLookup(session => "");

    public string Name => FileName;

    public bool IsOptional => true;

    /// <returns>By VPP id.</returns>
    /// <exception cref="BadInputException">With every row that cannot be read.</exception>
    public static ILookup<string, ChargingSession> ReadSessions(string path, Market market, ICollection<string> notes)
    {
        var table = CsvTable.Read(path, ["id", "start"], notes);
        table.RequireColumns(Columns, ["charger"]);
        var (starts, ends) = (TimesIn("start"), TimesIn("end"));
        var rows = InputProblemList.ReadAll(table.Rows, row =>
            (Row: row, VppId: VppOf(row), Session: ReadRow(row, starts, ends))
        );
        var lines = new Dictionary<(string VppId, string Id), int>();
        var judged = Array.ConvertAll(rows, one =>
            (one.Row, one.VppId, one.Session, Problem: ProblemOf(one.Row, one.VppId, one.Session))
        );
        var leftOut = Array.FindAll(judged, one => one.Problem is not null);
        foreach (var (row, _, session, problem) in leftOut.Take(MaxNotes))
        {
            notes.Add($"{path}, line {row.Line}: session {TextParser.Quote(session.Id)} is left out: {problem}.");
        }

        if (leftOut.Length > MaxNotes)
        {
            notes.Add($"{path}: {leftOut.Length - MaxNotes} more sessions are left out.");
        }

        var sessions = judged.Where(one => one.Problem is null).ToLookup(one => one.VppId, one => one.Session);
        return sessions.Any(own => own.Count() > InputLimits.Sessions)
            ? throw new BadInputException(
                path,
                null,
                $"a VPP has more than the limit of {InputLimits.Sessions:N0} sessions"
            )
            : sessions;

        RowTimeReader TimesIn(string column) => new(table.Rows, [column], market.Zone, order: null);

        string VppOf(CsvRow row) =>
            market.FindVppId(row.RequiredText("vpp"))
            ?? throw row.Problem($"VPP {TextParser.Quote(row.Text("vpp"))} is not in market.json");

        string? ProblemOf(CsvRow row, string vppId, ChargingSession session) =>
            SessionValidator.Problem(session.ToSession())
            ?? (
                lines.TryAdd((vppId, session.Id), row.Line)
                    ? null
                    : $"it is repeated from line {lines[(vppId, session.Id)]}"
            );
    }

    public static void WriteSessions(TextWriter text, ILookup<string, ChargingSession> sessions)
    {
        const string Instant = "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFzzz";
        using var csv = new CsvRowWriter(text, [.. Columns, "charger"]);
        foreach (var (vppId, session) in sessions.SelectMany(own => own, (own, session) => (own.Key, session)))
        {
            csv.Text(vppId)
                .Text(session.Id)
                .Text(session.Start.ToString(Instant, null))
                .Text(session.End.ToString(Instant, null))
                .Numbers(session.EnergyKwh, session.PowerKw)
                .Text(session.Charger ?? "")
                .EndRow();
        }
    }

    public static IEnumerable<SessionsReported> Messages(
        ILookup<string, ChargingSession> sessions,
        DateTimeOffset now
    ) =>
        from own in sessions
        from part in own.Chunk(SessionsPerMessage)
        select new SessionsReported(SubmissionRules.NewId(), now, own.Key, part);

    public void Read(string path, PartlyReadCase draft)
    {
        if (draft is not { Market: { } market, Day: { } day })
        {
            return;
        }

        draft.Sessions = ReadSessions(path, market, draft.Notes);
        foreach (var own in draft.Sessions)
        {
            var counted = own.Select(SessionMapping.ToSession).Where(session => SessionHistory.CountsFor(day, session));
            if (counted.MaxBy(session => session.Start) is not { } last)
            {
                draft.Notes.Add(
                    $"{path}: {own.Key} has no session that began before {day.Date.AddDays(-1):O} "
                        + "and ended by its noon, so it offers none."
                );
            }
            else if (SessionHistory.IsOldFor(day, last))
            {
                draft.Notes.Add($"{path}: {own.Key} offers from old sessions, up to {last.Start:yyyy-MM-dd}.");
            }
        }
    }

    public void Write(OutputFolder output, Case written)
    {
        if (written.Sessions.Count > 0)
        {
            output.Write(Name, text => WriteSessions(text, written.Sessions));
        }
    }

    public IEnumerable<ISubmission> ToMessages(Case submitted, SubmissionOptions options) =>
        Messages(submitted.Sessions, options.Now);

    /// <summary>
    /// Where the clocks leave a doubt, the shorter stay is the safe one, unless nothing is left of it.
    /// </summary>
    private static ChargingSession ReadRow(CsvRow row, RowTimeReader starts, RowTimeReader ends)
    {
        var (arrival, departure) = (
            starts.Read(row) ?? throw starts.NoTime(row),
            ends.Read(row) ?? throw ends.NoTime(row)
        );
        var start = arrival.Instants.LastOrDefault(arrival.Near);
        var end = departure.Instants.FirstOrDefault(instant => instant > start, departure.Near);
        return new ChargingSession(row.RequiredText("id"), start, end, row.Number("energy_kwh"), row.Number("power_kw"))
        {
            Charger = row.Text("charger") is [_, ..] charger ? charger : null,
        };
    }
}
