namespace DerMarket.Fleets.Devices;

internal static class Room
{
    /// <summary>Two sides share a total. Each gets half, and what the other does not need of its half.</summary>
    public static (double One, double Other) Share(double one, double other, double total) =>
        (Math.Min(one, Math.Max(total / 2, total - other)), Math.Min(other, Math.Max(total / 2, total - one)));
}
