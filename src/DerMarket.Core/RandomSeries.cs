namespace DerMarket.Core;

internal static class RandomSeries
{
    /// <summary>A standard normal value, by the Box-Muller transform.</summary>
    public static double NextNormal(this Random random) =>
        Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());

    /// <summary>Standard normal values, each with the given correlation to the one before.</summary>
    public static double[] NextCorrelated(this Random random, int count, double correlation)
    {
        var values = new double[count];
        var innovationWeight = Math.Sqrt(1 - (correlation * correlation));
        for (var t = 0; t < count; t++)
        {
            values[t] =
                t == 0 ? random.NextNormal() : (correlation * values[t - 1]) + (innovationWeight * random.NextNormal());
        }

        return values;
    }
}
