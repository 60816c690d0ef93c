namespace DerMarket.Core;

internal static class RandomSeries
{
    /// <summary>A standard normal value, by the Box-Muller transform.</summary>
    public static double NextNormal(this Random random) => Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());

    /// <summary>Standard normal values, each with the given correlation to the one before.</summary>
    public static double[] NextCorrelated(this Random random, int count, double correlation)
    {
        var value = random.NextNormal();
        return Series.Of(count, t => t == 0 ? value : value = (correlation * value) + (Math.Sqrt(1 - (correlation * correlation)) * random.NextNormal()));
    }
}
