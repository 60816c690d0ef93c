using System.Collections.Immutable;
using DerMarket.Agent.Storage;
using DerMarket.Contracts;

namespace DerMarket.Agent.Sessions;

/// <summary>The last event about a session. Its JSON is part of the stored format.</summary>
internal sealed record LoggedSession(ChargingSession Session, DateTimeOffset IssuedAt, DateOnly KeepUntil);

/// <summary>
/// The charging sessions that an agent knows of, past and present. Anyone may read it, and whoever writes holds the
/// delivery's lock.
/// </summary>
internal sealed class SessionLog(IDocumentRepository repository, TimeProvider time)
{
    private const int DaysToKeep = 60;

    private readonly DocumentCollection<LoggedSession> _stored = new(repository, "session");
    private ImmutableDictionary<string, LoggedSession>? _byId;

    private DateOnly Today => DateOnly.FromDateTime(time.GetUtcNow().UtcDateTime);

    public async Task<ImmutableDictionary<string, LoggedSession>> ByIdAsync(CancellationToken cancellation)
    {
        if (_byId is null)
        {
            var stored = (await _stored.ListAsync(cancellation)).ToImmutableDictionary(entry => entry.Session.Id);
            Interlocked.CompareExchange(ref _byId, stored, null);
        }

        return _byId;
    }

    public async Task<ChargingSession[]> AllAsync(CancellationToken cancellation) =>
        [
            .. (await ByIdAsync(cancellation))
                .Values.Where(entry => entry.KeepUntil >= Today)
                .Select(entry => entry.Session),
        ];

    public async Task PutAsync(ChargingSession[] sessions, DateTimeOffset issuedAt, CancellationToken cancellation)
    {
        var (known, today) = (await ByIdAsync(cancellation), Today);
        var entries = sessions.ToDictionary(
            session => session.Id,
            session => new LoggedSession(
                session,
                issuedAt,
                new[] { DateOnly.FromDateTime(session.End.UtcDateTime), today }.Max().AddDays(DaysToKeep)
            )
        );
        await repository.PutAsync(
            [.. entries.Select(entry => _stored.ToDocument(entry.Key, entry.Value, entry.Value.KeepUntil))],
            cancellation
        );
        _byId = known
            .RemoveRange(known.Where(entry => entry.Value.KeepUntil < today).Select(entry => entry.Key))
            .SetItems(entries);
    }
}
