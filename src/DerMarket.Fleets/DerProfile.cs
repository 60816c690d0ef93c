namespace DerMarket.Fleets;

/// <summary>
/// What one DER draws in each period of its window, which starts at <paramref name="FirstPeriod"/>, counted from 1.
/// </summary>
internal sealed record DerProfile(string DerId, int FirstPeriod, double[] PowerMw);
