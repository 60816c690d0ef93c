namespace DerMarket.Fleets.Operation;

/// <summary>Whether a DER takes part in calls, as its owner has reported.</summary>
internal enum Participation
{
    Follows,

    /// <summary>It runs as it usually does.</summary>
    OptedOut,

    /// <summary>It draws nothing.</summary>
    DroppedOut,
}
