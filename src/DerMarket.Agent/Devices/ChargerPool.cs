using DerMarket.Agent.Storage;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Fleets.Sessions;
using DerMarket.Infrastructure;

namespace DerMarket.Agent.Devices;

/// <summary>
/// A VPP's chargers and the cars at them. What must outlive a restart is stored before it is answered.
/// </summary>
internal sealed class ChargerPool(IDocumentRepository repository, TimeProvider time)
{
    private readonly DocumentCollection<StoredCharger> _chargers = new(repository, "charger");
    private readonly DocumentCollection<Transaction> _transactions = new(repository, "transaction");
    private readonly DocumentCollection<string> _counters = new(repository, "counter");
    private readonly Dictionary<string, Charger> _byId = [];
    private readonly AsyncLock _writing = new();
    private readonly HashSet<string> _storedAsUnpausable = [];
    private bool _isLoaded;
    private int _lastTransactionId;

    /// <summary>
    /// It guards the chargers, their cars and <see cref="Ended"/>. Nobody waits for anything while holding it.
    /// </summary>
    public Lock Lock { get; } = new();

    public IEnumerable<Charger> Chargers => _byId.Values;

    public IEnumerable<Car> Cars => _byId.Values.SelectMany(charger => charger.Cars.Values);

    /// <summary>The cars that have left, until the log of sessions has them.</summary>
    public List<Car> Ended { get; } = [];

    public async Task<Charger?> FindAsync(string id, CancellationToken cancellation)
    {
        await LoadAsync(cancellation);
        lock (Lock)
        {
            return _byId.GetValueOrDefault(id);
        }
    }

    public Task LoadAsync(CancellationToken cancellation) =>
        _isLoaded ? Task.CompletedTask : WriteAsync(() => [], cancellation);

    /// <summary>
    /// Makes a change under the lock, and stores the transactions that it gives. Changes are stored in order.
    /// </summary>
    public Task ChangeAsync(Func<IEnumerable<Transaction>> change, CancellationToken cancellation) =>
        WriteAsync(
            () => [.. change().Select(one => _transactions.ToDocument($"{one.Id}", one)), .. Learnt()],
            cancellation
        );

    /// <summary>The caller is inside <see cref="ChangeAsync"/>.</summary>
    public int NextTransactionId() => Interlocked.Increment(ref _lastTransactionId);

    /// <summary>Drops cars that have left, now that the log of sessions has them.</summary>
    public Task ForgetAsync(Car[] ended, CancellationToken cancellation) =>
        WriteAsync(
            () =>
            {
                Ended.RemoveAll(ended.ToHashSet().Contains);
                return
                [
                    .. ended.Select(car =>
                        _transactions.ToDocument($"{car.Transaction.Id}", car.Transaction, DateOnly.MinValue)
                    ),
                ];
            },
            cancellation
        );

    public async Task<Receipt> RegisterAsync(ChargersRegistered registered, CancellationToken cancellation)
    {
        var problem = SubmissionRules.Problem(registered, time.GetUtcNow())
            ?? registered
                .Chargers.Select(one =>
                    ChargerRules.Problem(one) is { } cause ? $"charger {Wire.Printable(one.Id)}: {cause}" : null
                )
                .FirstOrDefault(cause => cause is not null)
            ?? (
                registered.Chargers.DistinctBy(one => one.Id).Count() < registered.Chargers.Length
                    ? "a charger is listed twice"
                    : null
            );
        if (problem is null)
        {
            await WriteAsync(() => Register(registered), cancellation);
        }

        return (problem is null ? Receipt.Accepted : Receipt.Rejected(problem)) with
        {
            Id = Wire.Printable(registered.Id),
        };
    }

    /// <summary>The caller holds the lock.</summary>
    public Transaction End(Car car, DateTimeOffset at)
    {
        var latest = car.Transaction.Start.AddDays(SessionValidator.MaxDays);
        car.Transaction = car.Transaction with
        {
            End = new[] { new[] { at, car.Transaction.Start }.Max(), latest }.Min(),
        };
        if (car.Charger.Cars.GetValueOrDefault(car.Transaction.Connector) == car)
        {
            car.Charger.Cars.Remove(car.Transaction.Connector);
            car.Charger.Previous = car.Transaction;
            Ended.Add(car);
        }

        return car.Transaction;
    }

    /// <exception cref="BadMessageException">There would be too many.</exception>
    private List<Document> Register(ChargersRegistered registered)
    {
        var ids = registered.Chargers.Select(one => one.Id).ToHashSet();
        var others = _byId
            .Values.Where(one => !ids.Contains(one.Description.Id))
            .ToLookup(one => registered.ReplacesEarlier && one.IssuedAt <= registered.IssuedAt);
        if (ids.Count + others[false].Count() > InputLimits.Chargers)
        {
            throw new BadMessageException($"a VPP has at most {InputLimits.Chargers} chargers");
        }

        List<Document> changed = [];
        foreach (var removed in others[true])
        {
            var id = removed.Description.Id;
            changed.AddRange(
                removed
                    .Cars.Values.ToArray()
                    .Select(car => _transactions.ToDocument($"{car.Transaction.Id}", End(car, time.GetUtcNow())))
            );
            changed.Add(_chargers.ToDocument(id, new StoredCharger(id, null, registered.IssuedAt), DateOnly.MinValue));
            removed.Link?.Close();
            _byId.Remove(id);
        }

        foreach (
            var description in registered.Chargers.Where(one =>
                !(_byId.GetValueOrDefault(one.Id)?.IssuedAt > registered.IssuedAt)
            )
        )
        {
            var charger = _byId.GetValueOrDefault(description.Id) ?? new Charger(description, registered.IssuedAt);
            (charger.Description, charger.IssuedAt, charger.CannotPause) = (description, registered.IssuedAt, false);
            _byId[description.Id] = charger;
            _storedAsUnpausable.Remove(description.Id);
            changed.Add(_chargers.ToDocument(description.Id, charger.ToStored()));
        }

        return changed;
    }

    /// <summary>
    /// What has been found out about chargers since it was last stored, and the count of transactions.
    /// </summary>
    private IEnumerable<Document> Learnt() =>
        _byId
            .Values.Where(charger => charger.CannotPause && _storedAsUnpausable.Add(charger.Description.Id))
            .Select(charger => _chargers.ToDocument(charger.Description.Id, charger.ToStored()))
            .Append(_counters.ToDocument(_transactions.Kind, $"{_lastTransactionId}"));

    private Task WriteAsync(Func<List<Document>> change, CancellationToken cancellation) =>
        _writing.RunAsync(
            async () =>
            {
                if (!_isLoaded)
                {
                    await ReadAsync(cancellation);
                }

                List<Document> documents;
                lock (Lock)
                {
                    documents = change();
                }

                // The change has been made, so it is stored even if its charger has hung up.
                await (documents is [] ? Task.CompletedTask : repository.PutAsync(documents, CancellationToken.None));
            },
            cancellation
        );

    private async Task ReadAsync(CancellationToken cancellation)
    {
        var chargers = await _chargers.ListAsync(cancellation);
        var kept = (await repository.ListAsync(_transactions.Kind, cancellation)).Where(document =>
            document.KeepUntil is null
        );
        var lastId = await _counters.FindAsync(_transactions.Kind, cancellation);
        lock (Lock)
        {
            foreach (var (id, description, issuedAt, cannotPause) in chargers.Where(one => one.Description is not null))
            {
                _byId[id] = new Charger(description!, issuedAt) { CannotPause = cannotPause };
            }

            foreach (
                var transaction in kept.Select(DocumentCollection<Transaction>.Deserialize)
                    .Where(one => _byId.ContainsKey(one.ChargerId))
            )
            {
                var car = new Car(transaction, _byId[transaction.ChargerId], time.GetUtcNow());
                if (transaction.End is null)
                {
                    car.Charger.Cars[transaction.Connector] = car;
                }
                else
                {
                    Ended.Add(car);
                }
            }

            _lastTransactionId = int.Parse(lastId ?? "0", null);
            _isLoaded = true;
        }
    }
}
