using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Sessions;

namespace DerMarket.Agent.Sessions;

/// <summary>What becomes of each session of a message. A bad one is left out, and the others go on.</summary>
internal sealed class SessionReview
{
    private const int MaxNamedProblems = 20;

    private readonly List<ChargingSession> _accepted = [];
    private readonly List<string> _problems = [];
    private readonly int _repeats;

    public SessionReview(
        SessionsReported report,
        IReadOnlyDictionary<string, LoggedSession> known,
        IReadOnlySet<string> derIds
    )
    {
        var (seen, room) = (new HashSet<string>(), InputLimits.Sessions - known.Count);
        foreach (var sent in report.Sessions)
        {
            var earlier = known.GetValueOrDefault(sent.Id);
            var session = sent.End < earlier?.Session.End || CutShort(sent) == earlier?.Session ? CutShort(sent) : sent;
            var problem = SessionValidator.Problem(session.ToSession())
                ?? (seen.Add(session.Id) ? null : "it is listed twice, and the first stands")
                ?? (derIds.Contains(session.Id) ? "its id is that of a DER" : null)
                ?? ConflictOf(session, earlier, report.IssuedAt)
                ?? (
                    earlier is null && room <= 0
                        ? $"the agent holds its limit of {InputLimits.Sessions} sessions"
                        : null
                );
            if (problem is not null)
            {
                _problems.Add($"session {Wire.Printable(session.Id)}: {problem}");
            }
            else if (session == earlier?.Session)
            {
                _repeats++;
            }
            else
            {
                _accepted.Add(session);
                room -= earlier is null ? 1 : 0;
            }
        }
    }

    /// <summary>Those that are new or changed.</summary>
    public ChargingSession[] Accepted => [.. _accepted];

    public Receipt Receipt
    {
        get
        {
            var more = _problems.Count > MaxNamedProblems ? $"; and {_problems.Count - MaxNamedProblems} more" : "";
            var problems = _problems.Count == 0 ? null : string.Join("; ", _problems.Take(MaxNamedProblems)) + more;
            return _accepted.Count + _repeats == 0
                ? Receipt.Rejected(problems ?? "the message has no session")
                : new Receipt(
                    _accepted.Count == 0 ? Outcome.Duplicate : Outcome.Accepted,
                    _repeats == 0 ? null : $"repeated, and so without effect: {_repeats}"
                )
                {
                    Warning = problems is null ? null : $"left out: {problems}",
                };
        }
    }

    /// <summary>A car may leave before it is full. It then needs no more than it can have had.</summary>
    private static ChargingSession CutShort(ChargingSession session) =>
        session with
        {
            EnergyKwh = Math.Min(
                session.EnergyKwh,
                session.PowerKw * Math.Max(0, (session.End - session.Start).TotalHours)
            ),
        };

    private static string? ConflictOf(ChargingSession session, LoggedSession? earlier, DateTimeOffset issuedAt)
    {
        if (session.Charger?.Length > DerValidator.MaxIdLength)
        {
            return $"its charger has more than {DerValidator.MaxIdLength} characters";
        }

        if (earlier is null || earlier.Session == session)
        {
            return null;
        }

        if (earlier.IssuedAt > issuedAt)
        {
            return "an event that was issued later stands";
        }

        var isAnother = session.Start >= earlier.Session.End || session.End <= earlier.Session.Start;
        return isAnother
            ? $"its id is that of a session which began at {earlier.Session.Start:yyyy-MM-dd HH:mm zzz}"
            : null;
    }
}
