using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Sessions;

namespace DerMarket.Fleets;

/// <summary>
/// The rules by which DERs become an offer. A day is delivered by those that cleared it, whose name is stored.
/// </summary>
internal enum FleetModel
{
    /// <summary>As version 2, and windows hold whole periods only.</summary>
    Version1,

    /// <summary>A tube's floor allows for the worst losses, and a window knows neither its date nor tomorrow.</summary>
    Version2,

    Version3,
}

/// <summary>What shapes a fleet's day, besides its DERs.</summary>
internal sealed record FleetOptions
{
    public FleetModel Model { get; init; } = FleetModel.Version3;

    /// <summary>Whether DERs that stay connected bring a level from the day before.</summary>
    public bool CarriesLevels { get; init; }

    /// <summary>By DER id: how it really starts its first window of the day. Null until the day begins.</summary>
    public IReadOnlyDictionary<string, DerOpening>? Openings { get; init; }

    /// <summary>What it expects of the cars that will come.</summary>
    public SessionOffer? Sessions { get; init; }
}
