namespace DerMarket.Fleets.Devices;

/// <summary>
/// How a DER stands when its window, or today's part of it, begins. Its JSON is part of the stored format.
/// </summary>
/// <param name="PowerMw">Its power just before, if it was there.</param>
internal sealed record DerOpening(double? Level = null, double? PowerMw = null);
