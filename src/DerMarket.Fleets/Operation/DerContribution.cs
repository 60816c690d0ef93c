namespace DerMarket.Fleets.Operation;

/// <summary>What a DER or a session has given in one period.</summary>
/// <param name="RoomMw">The width of the range in which it could be called.</param>
/// <param name="MovedMw">What it drew beyond its own baseline. A session's baseline is an even charge.</param>
internal sealed record DerContribution(string DerId, double RoomMw, double MovedMw);
