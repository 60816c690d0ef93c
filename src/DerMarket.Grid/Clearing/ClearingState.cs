namespace DerMarket.Grid.Clearing;

/// <summary>
/// The states of a day. Each one between Collecting and Published has an <see cref="IClearingPhase"/>.
/// </summary>
internal enum ClearingState
{
    Collecting,
    WarmStart,
    Committing,
    Negotiating,
    Refining,
    Dispatching,
    Published,
    Failed,
}
