namespace DerMarket.Fleets.Devices;

/// <summary>
/// A stay that passes midnight is cleared on two days, which know nothing of each other's calls. So the evening must end near
/// its baseline, and the morning keeps its limits wherever in that band the evening before has ended.
/// </summary>
internal static class Overnight
{
    /// <summary>Each part has half of the room that the stay leaves.</summary>
    public static (Headroom Evening, Headroom Morning) Split(Headroom stay, int midnight)
    {
        if (stay.HasRamp)
        {
            var roomMw = Math.Max(0, Math.Min(-stay.MinStep(midnight), stay.MaxStep(midnight))) / 2;
            foreach (var i in (int[])[midnight - 1, midnight])
            {
                (stay.MinMw[i], stay.MaxMw[i]) = (Math.Max(stay.MinMw[i], -roomMw), Math.Min(stay.MaxMw[i], roomMw));
            }
        }

        var (evening, morning) = (stay.Part(stay.First, ..midnight), stay.Part(0, midnight..));
        evening.MinStored[^1] = Math.Max(evening.MinStored[^1], Reserve(morning.MinStored, sign: -1));
        evening.MaxStored[^1] = Math.Min(evening.MaxStored[^1], Reserve(morning.MaxStored, sign: +1));
        return (evening, morning);

        // Takes what may be carried over midnight out of the morning's limits on one side, and returns it.
        double Reserve(double[] limits, int sign)
        {
            var carried = sign * limits.Select((limit, i) => Math.Max(0, sign * limit) / Math.Max(1e-100, Math.Pow(stay.Retention, i + 1))).Min() / 2;
            for (var i = 0; i < limits.Length; i++)
            {
                limits[i] -= carried * Math.Pow(stay.Retention, i + 1);
            }

            return carried;
        }
    }
}
