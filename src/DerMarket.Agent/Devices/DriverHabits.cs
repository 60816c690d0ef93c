using DerMarket.Agent.Sessions;
using DerMarket.Agent.Storage;
using DerMarket.Contracts;

namespace DerMarket.Agent.Devices;

/// <summary>Its JSON is part of the stored format.</summary>
internal sealed record PastStay(double EnergyKwh, double Hours);

/// <summary>
/// Estimates a need that the driver has not told: the most energy and the shortest stay of the tag's latest sessions
/// or, for a tag with too few, of the charger's.
/// </summary>
internal sealed class DriverHabits(IDocumentRepository repository, SessionLog sessions)
{
    private const int FewestStays = 3;
    private const int MostStays = 10;
    private const int DaysToKeep = 60;

    private readonly DocumentCollection<PastStay[]> _byTag = new(repository, "tag");
    private (DateOnly Day, ILookup<string?, ChargingSession> Sessions)? _byCharger;

    /// <returns>Null if too little is known.</returns>
    public async Task<ChargingNeed?> EstimateAsync(
        string tagHash,
        string chargerId,
        DateTimeOffset start,
        CancellationToken cancellation
    )
    {
        var stays = await _byTag.FindAsync(tagHash, cancellation) is { Length: >= FewestStays } own
            ? own
            : await OfChargerAsync(chargerId, start, cancellation);
        return stays.Length < FewestStays
            ? null
            : new ChargingNeed(stays.Max(stay => stay.EnergyKwh), start.AddHours(stays.Min(stay => stay.Hours)));
    }

    public async Task LearnAsync(Transaction ended, CancellationToken cancellation)
    {
        var stay = new PastStay(ended.Meter.TakenKwh, (ended.End!.Value - ended.Start).TotalHours);
        var known = await _byTag.FindAsync(ended.TagHash, cancellation) ?? [];
        var keepUntil = DateOnly.FromDateTime(ended.End.Value.UtcDateTime).AddDays(DaysToKeep);
        await _byTag.PutAsync(ended.TagHash, [.. known.Append(stay).TakeLast(MostStays)], keepUntil, cancellation);
    }

    /// <summary>The log is large, so it is sorted by charger once a day.</summary>
    private async Task<PastStay[]> OfChargerAsync(string chargerId, DateTimeOffset now, CancellationToken cancellation)
    {
        var today = DateOnly.FromDateTime(now.UtcDateTime);
        if (_byCharger?.Day != today)
        {
            var ended = (await sessions.AllAsync(cancellation)).Where(session => session.End <= now);
            _byCharger = (
                today,
                ended.OrderByDescending(session => session.Start).ToLookup(session => session.Charger)
            );
        }

        return
        [
            .. _byCharger
                .Value.Sessions[chargerId]
                .Take(MostStays)
                .Select(one => new PastStay(one.EnergyKwh, (one.End - one.Start).TotalHours)),
        ];
    }
}
