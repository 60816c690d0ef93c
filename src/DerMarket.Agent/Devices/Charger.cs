using DerMarket.Contracts;

namespace DerMarket.Agent.Devices;

/// <summary>Its JSON is part of the stored format.</summary>
/// <param name="Description">Null for one that has been removed.</param>
internal sealed record StoredCharger(
    string Id,
    ChargerDescription? Description,
    DateTimeOffset IssuedAt,
    bool CannotPause = false
);

/// <summary>
/// A registered charger. Whoever changes it or its cars holds the lock of its <see cref="ChargerPool"/>.
/// </summary>
internal sealed class Charger(ChargerDescription description, DateTimeOffset issuedAt)
{
    public ChargerDescription Description { get; set; } = description;

    public DateTimeOffset IssuedAt { get; set; } = issuedAt;

    /// <summary>It has refused a limit of 0, or has not resumed after one. Registering it again forgets that.</summary>
    public bool CannotPause { get; set; }

    /// <summary>Null while it is not connected.</summary>
    public IChargerLink? Link { get; set; }

    public ChargerClock Clock { get; } = new();

    /// <summary>By connector.</summary>
    public Dictionary<int, Car> Cars { get; } = [];

    /// <summary>The transaction that ended last, whose start may still be repeated.</summary>
    public Transaction? Previous { get; set; }

    /// <summary>How many transactions it has begun on one day.</summary>
    public (DateOnly Day, int Count) Starts { get; set; }

    public StoredCharger ToStored() => new(Description.Id, Description, IssuedAt, CannotPause);
}
