namespace DerMarket.Grid.Markets;

/// <summary>Why a published day was cleared again.</summary>
/// <param name="Revision">From 2. The day as first published is revision 1.</param>
internal sealed record Correction(int Revision, string Reason);
