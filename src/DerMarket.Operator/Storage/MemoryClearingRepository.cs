namespace DerMarket.Operator.Storage;

/// <summary>A repository for one run, which has nothing to resume.</summary>
internal sealed class MemoryClearingRepository : IClearingRepository
{
    private readonly Lock _lock = new();
    private readonly Dictionary<DateOnly, StoredClearing> _clearings = [];
    private readonly Dictionary<(DateOnly Date, string Kind, int Sequence, string Subject), JournalEntry> _journal = [];
    private readonly Dictionary<string, AgentPresence> _agents = [];
    private readonly Dictionary<string, Party> _parties = [];

    public Task<StoredClearing?> FindAsync(DateOnly deliveryDate, CancellationToken cancellation) =>
        Locked(() => _clearings.GetValueOrDefault(deliveryDate));

    public Task<IReadOnlyList<StoredClearing>> ListAsync(int count, CancellationToken cancellation) =>
        Query(_clearings.Values.OrderByDescending(clearing => clearing.DeliveryDate).Take(count));

    public Task<IReadOnlyList<DateOnly>> DueAsync(DateTimeOffset now, CancellationToken cancellation) =>
        Query(_clearings.Values.Where(clearing => clearing.WakeAt <= now).Select(clearing => clearing.DeliveryDate));

    public async Task<DateTimeOffset?> NextWakeAtAsync(CancellationToken cancellation) =>
        (await Query(_clearings.Values.Select(clearing => clearing.WakeAt))).Min();

    public Task SaveAsync(
        StoredClearing clearing,
        IReadOnlyList<JournalEntry> entries,
        bool restartsJournal,
        CancellationToken cancellation
    ) =>
        Locked(() =>
        {
            var date = clearing.DeliveryDate;
            if ((_clearings.GetValueOrDefault(date)?.Version ?? 0) != clearing.Version - 1)
            {
                throw new StaleSagaException(date);
            }

            if (restartsJournal)
            {
                Drop((day, kind) => day == date && !Journal.Lasting.Contains(kind));
            }

            foreach (var entry in entries)
            {
                _journal[(date, entry.Kind, entry.Sequence, entry.Subject)] = entry;
            }

            _clearings[date] = clearing;
        });

    public Task AddAsync(DateOnly deliveryDate, JournalEntry entry, CancellationToken cancellation) =>
        Locked(() =>
        {
            _journal[(deliveryDate, entry.Kind, entry.Sequence, entry.Subject)] = entry;
        });

    public Task<JournalEntry?> FindEntryAsync(
        DateOnly deliveryDate,
        string kind,
        IJournalKey key,
        CancellationToken cancellation
    ) => Locked(() => _journal.GetValueOrDefault((deliveryDate, kind, key.Sequence, key.Subject)));

    public Task<IReadOnlyList<JournalEntry>> ReadAsync(
        DateOnly deliveryDate,
        string kind,
        int from,
        CancellationToken cancellation
    ) =>
        Query(
            _journal
                .Where(pair => pair.Key.Date == deliveryDate && pair.Key.Kind == kind && pair.Key.Sequence >= from)
                .Select(pair => pair.Value)
                .OrderBy(entry => entry.Sequence)
                .ThenBy(entry => entry.Subject, StringComparer.Ordinal)
        );

    public Task<IReadOnlyList<DateOnly>> DaysWithAsync(
        string kind,
        IJournalKey key,
        bool areOpened,
        CancellationToken cancellation
    ) =>
        Query(
            _journal
                .Keys.Where(own => (own.Kind, own.Sequence, own.Subject) == (kind, key.Sequence, key.Subject))
                .Select(own => own.Date)
                .Where(date => _clearings.ContainsKey(date) == areOpened)
                .Distinct()
                .Order()
        );

    public Task PruneAsync(DateOnly before, IReadOnlyList<string> kinds, CancellationToken cancellation) =>
        Locked(() =>
            Drop(
                (day, kind) =>
                    day < before && _clearings.GetValueOrDefault(day) is { WakeAt: null } && kinds.Contains(kind)
            )
        );

    public Task<IReadOnlyList<Party>> ListPartiesAsync(CancellationToken cancellation) => Query(_parties.Values);

    public Task SavePartyAsync(Party party, CancellationToken cancellation) =>
        Locked(() =>
        {
            _parties[party.Id] = party;
        });

    public Task<IReadOnlyList<AgentPresence>> ListAgentsAsync(CancellationToken cancellation) => Query(_agents.Values);

    public Task SavePresenceAsync(AgentPresence presence, CancellationToken cancellation) =>
        Locked(() =>
        {
            if (!_agents.TryGetValue(presence.VppId, out var known) || known.ChangedAt <= presence.ChangedAt)
            {
                _agents[presence.VppId] = presence;
            }
        });

    private void Drop(Func<DateOnly, string, bool> isDropped) =>
        _journal.Keys.Where(key => isDropped(key.Date, key.Kind)).ToList().ForEach(key => _journal.Remove(key));

    private Task<IReadOnlyList<T>> Query<T>(IEnumerable<T> query) => Locked<IReadOnlyList<T>>(() => [.. query]);

    private Task Locked(Action change)
    {
        lock (_lock)
        {
            change();
            return Task.CompletedTask;
        }
    }

    private Task<T> Locked<T>(Func<T> access)
    {
        lock (_lock)
        {
            return Task.FromResult(access());
        }
    }
}
