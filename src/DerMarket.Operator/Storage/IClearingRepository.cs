namespace DerMarket.Operator.Storage;

/// <summary>One delivery day's saga, as it is stored.</summary>
/// <param name="Version">Counts the saves; it keeps two writers from both succeeding.</param>
/// <param name="WakeAt">When it next has something to do, if ever.</param>
internal sealed record StoredClearing(
    DateOnly DeliveryDate,
    int Version,
    string State,
    DateTimeOffset? WakeAt,
    string Json
);

/// <summary>
/// A fact about a day that is too large to rewrite with every message. The first three fields are its key.
/// </summary>
internal sealed record JournalEntry(string Kind, int Round, string VppId, string Json);

/// <param name="ChangedAt">The agent's own time of its latest announcement or leave.</param>
internal sealed record AgentPresence(string VppId, bool HasLeft, DateTimeOffset ChangedAt, DateTimeOffset LastHeardAt)
{
    public bool IsFleetEmpty { get; init; }

    public bool TakesActivations { get; init; }

    /// <summary>Null unless its agent tells.</summary>
    public int? DerCount { get; init; }
}

/// <summary>Another writer saved the clearing first.</summary>
internal sealed class StaleClearingException(DateOnly deliveryDate)
    : Exception($"The clearing of {deliveryDate:O} was changed by another writer.");

internal interface IClearingRepository
{
    Task<StoredClearing?> FindAsync(DateOnly deliveryDate, CancellationToken cancellation);

    /// <summary>The latest days, newest first.</summary>
    Task<IReadOnlyList<StoredClearing>> ListAsync(int count, CancellationToken cancellation);

    Task<IReadOnlyList<DateOnly>> DueAsync(DateTimeOffset now, CancellationToken cancellation);

    /// <summary>Stores the clearing and adds or replaces the entries, all or nothing.</summary>
    /// <param name="restartsJournal">
    /// Drops the day's earlier entries first, except <see cref="Journal.Lasting"/>.
    /// </param>
    /// <exception cref="StaleClearingException">The stored version is not the one before this.</exception>
    Task SaveAsync(
        StoredClearing clearing,
        IReadOnlyList<JournalEntry> entries,
        bool restartsJournal,
        CancellationToken cancellation
    );

    /// <summary>Adds or replaces an entry without changing the clearing.</summary>
    Task AddAsync(DateOnly deliveryDate, JournalEntry entry, CancellationToken cancellation);

    /// <summary>A day's entries of one kind from a round on, in the order of rounds.</summary>
    Task<IReadOnlyList<JournalEntry>> ReadAsync(
        DateOnly deliveryDate,
        string kind,
        int fromRound,
        CancellationToken cancellation
    );

    /// <summary>The days that have an entry of this kind and VPP, in order.</summary>
    /// <param name="areOpened">Chooses between the days that have a clearing and those that have none.</param>
    Task<IReadOnlyList<DateOnly>> DaysWithAsync(
        string kind,
        string vppId,
        bool areOpened,
        CancellationToken cancellation
    );

    /// <summary>Drops these kinds of entries of the days before a date that have nothing left to do.</summary>
    Task PruneAsync(DateOnly before, IReadOnlyList<string> kinds, CancellationToken cancellation);

    Task<IReadOnlyList<AgentPresence>> ListAgentsAsync(CancellationToken cancellation);

    /// <summary>Stores an agent's presence, unless a later one is known.</summary>
    Task SavePresenceAsync(AgentPresence presence, CancellationToken cancellation);
}
