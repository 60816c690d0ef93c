using System.Text.Json.Serialization;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Operation;

/// <summary>What a fleet takes from one day into the next. Its JSON is part of the stored format.</summary>
/// <param name="Ders">By id: those that are connected at midnight.</param>
/// <param name="SessionsMwh">By id: what the sessions that go on have taken.</param>
internal sealed record MidnightState(Dictionary<string, DerOpening> Ders, Dictionary<string, double> SessionsMwh)
{
    public static MidnightState None => new([], []);

    [JsonIgnore]
    public bool IsEmpty => Ders.Count + SessionsMwh.Count == 0;

    /// <summary>
    /// The part that concerns this fleet's day. A measured level outranks a carried one, and a DER that has been away
    /// carries nothing.
    /// </summary>
    public MidnightState For(Fleet fleet, IEnumerable<(string DerId, double Level)> measured)
    {
        var connected = fleet.Days.Where(day => day.ComesFromYesterday).Select(day => day.Der.Id).ToHashSet();
        var ders = Ders.Where(der => connected.Contains(der.Key)).ToDictionary();
        foreach (var (id, level) in measured)
        {
            ders[id] = new DerOpening(level, ders.GetValueOrDefault(id)?.PowerMw);
        }

        return this with
        {
            Ders = ders,
        };
    }
}
