using DerMarket.Core.Stores;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Operation;

/// <summary>A VPP's agent on one replayed day, where its published set does not tell all that its fleet does.</summary>
internal interface IReplayedAgent
{
    /// <summary>What its fleet can draw in the next period. Null if it is silent.</summary>
    PowerRange? Range();

    /// <summary>Takes the calls of a whole period.</summary>
    void Follow(CallShare[] calls);
}
