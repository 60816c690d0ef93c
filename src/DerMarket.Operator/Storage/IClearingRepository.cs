namespace DerMarket.Operator.Storage;

/// <param name="ChangedAt">The agent's own time of its latest announcement or leave.</param>
internal sealed record AgentPresence(string VppId, bool HasLeft, DateTimeOffset ChangedAt, DateTimeOffset LastHeardAt)
{
    public bool IsFleetEmpty { get; init; }

    public bool TakesActivations { get; init; }

    public bool TakesLiveCalls { get; init; }

    /// <summary>How many DERs the VPP has, or null unless its agent tells.</summary>
    public int? DerCount { get; init; }
}

/// <summary>A party whose standing the operator has changed while it ran. It belongs to no day.</summary>
internal sealed record Party(string Id, string Json);

internal interface IClearingRepository
{
    Task<StoredClearing?> FindAsync(DateOnly deliveryDate, CancellationToken cancellation);

    /// <summary>The latest days, newest first.</summary>
    Task<IReadOnlyList<StoredClearing>> ListAsync(int count, CancellationToken cancellation);

    Task<IReadOnlyList<DateOnly>> DueAsync(DateTimeOffset now, CancellationToken cancellation);

    /// <summary>When a clearing is next due, if ever.</summary>
    Task<DateTimeOffset?> NextWakeAtAsync(CancellationToken cancellation);

    /// <summary>Stores the clearing and adds or replaces the entries, all or nothing.</summary>
    /// <param name="restartsJournal">
    /// Drops the day's earlier entries first, except <see cref="Journal.Lasting"/>.
    /// </param>
    /// <exception cref="StaleSagaException">The stored version is not the one before this.</exception>
    Task SaveAsync(
        StoredClearing clearing,
        IReadOnlyList<JournalEntry> entries,
        bool restartsJournal,
        CancellationToken cancellation
    );

    /// <summary>Adds or replaces an entry without changing the clearing.</summary>
    Task AddAsync(DateOnly deliveryDate, JournalEntry entry, CancellationToken cancellation);

    Task<JournalEntry?> FindEntryAsync(
        DateOnly deliveryDate,
        string kind,
        IJournalKey key,
        CancellationToken cancellation
    );

    /// <summary>A day's entries of one kind, in the order of their keys, from a sequence number on.</summary>
    Task<IReadOnlyList<JournalEntry>> ReadAsync(
        DateOnly deliveryDate,
        string kind,
        int from,
        CancellationToken cancellation
    );

    /// <summary>The days that have an entry of this kind and key, in order.</summary>
    /// <param name="areOpened">Chooses between the days that have a clearing and those that have none.</param>
    Task<IReadOnlyList<DateOnly>> DaysWithAsync(
        string kind,
        IJournalKey key,
        bool areOpened,
        CancellationToken cancellation
    );

    /// <summary>Drops these kinds of entries of the days before a date that have nothing left to do.</summary>
    Task PruneAsync(DateOnly before, IReadOnlyList<string> kinds, CancellationToken cancellation);

    Task<IReadOnlyList<Party>> ListPartiesAsync(CancellationToken cancellation);

    /// <summary>Adds or replaces a party.</summary>
    Task SavePartyAsync(Party party, CancellationToken cancellation);

    Task<IReadOnlyList<AgentPresence>> ListAgentsAsync(CancellationToken cancellation);

    /// <summary>Stores an agent's presence, unless a later one is known.</summary>
    Task SavePresenceAsync(AgentPresence presence, CancellationToken cancellation);
}
