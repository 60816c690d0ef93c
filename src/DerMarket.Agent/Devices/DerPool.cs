using DerMarket.Agent.Storage;

namespace DerMarket.Agent.Devices;

/// <summary>
/// A VPP's DERs behind gateways. All get setpoints. Once any has ever been heard, each must be: one that is silent is
/// then not counted on.
/// </summary>
internal sealed class DerPool(IDocumentRepository repository, TimeProvider time)
{
    private const string HeardKey = "heard";

    private readonly DocumentCollection<string> _flags = new(repository, "gateways");
    private readonly Dictionary<string, MeasuredDer> _byId = [];
    private bool? _isStoredAsHeard;

    /// <summary>It guards the DERs. Nobody waits for anything while holding it.</summary>
    public Lock Lock { get; } = new();

    /// <summary>Null unless the agent speaks to gateways.</summary>
    public IDerLink? Link { get; set; }

    public bool IsMeasured { get; private set; }

    public IReadOnlyDictionary<string, MeasuredDer> ById => _byId;

    public string[] Ids()
    {
        lock (Lock)
        {
            return [.. _byId.Keys];
        }
    }

    public bool Has(string derId)
    {
        lock (Lock)
        {
            return _byId.ContainsKey(derId);
        }
    }

    /// <returns>Why the reading is not believed, or null.</returns>
    public string? Measured(string derId, DerReading reading)
    {
        lock (Lock)
        {
            var der = _byId.GetValueOrDefault(derId);
            der?.Measure(reading, time.GetUtcNow());
            IsMeasured = true;
            return der?.IsBelieved == false
                ? "its power or level is far beyond its limits; is it in kW, kWh and °C?"
                : null;
        }
    }

    /// <param name="ids">Those that are registered, and those of today's fleet.</param>
    public async Task KeepAsync(HashSet<string> ids, CancellationToken cancellation)
    {
        _isStoredAsHeard ??= await _flags.FindAsync(HeardKey, cancellation) is not null;
        lock (Lock)
        {
            IsMeasured |= _isStoredAsHeard.Value;
            _byId.Keys.Except(ids).ToList().ForEach(id => _byId.Remove(id));
            ids.Except(_byId.Keys).ToList().ForEach(id => _byId.Add(id, new MeasuredDer(time.GetUtcNow())));
        }

        if (IsMeasured && _isStoredAsHeard == false)
        {
            await _flags.PutAsync(HeardKey, $"{time.GetUtcNow():O}", keepUntil: null, cancellation);
            _isStoredAsHeard = true;
        }
    }
}
