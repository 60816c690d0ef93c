namespace DerMarket.Grid.Results;

/// <summary>Why a VPP has won none of a product in a period.</summary>
internal enum NoAwardReason
{
    /// <summary>Others were cheaper, or nothing was needed at its price.</summary>
    Price,

    /// <summary>Its fleet had no room, or its energy was worth more in other periods.</summary>
    Room,

    /// <summary>Its price would have won at another bus.</summary>
    Line,

    /// <summary>Its prequalified limit left nothing.</summary>
    Limit,
}

/// <summary>By period, and null where it has an award.</summary>
/// <param name="Contingency">Null in a market that buys none.</param>
internal sealed record NoAwardReasons(NoAwardReason?[] Up, NoAwardReason?[] Down, NoAwardReason?[]? Contingency = null);
