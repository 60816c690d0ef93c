using System.Numerics;

namespace DerMarket.Core;

/// <summary>Arithmetic on arrays that hold one value per period.</summary>
internal static class Series
{
    public static T[] Of<T>(int count, Func<int, T> element)
    {
        var values = new T[count];
        for (var i = 0; i < count; i++)
        {
            values[i] = element(i);
        }

        return values;
    }

    public static double[] Plus(this double[] left, double[] right) => Of(left.Length, t => left[t] + right[t]);

    public static double[] Minus(this double[] left, double[] right) => Of(left.Length, t => left[t] - right[t]);

    public static double[] Times(this double[] values, double factor) => Of(values.Length, t => values[t] * factor);

    public static double Dot(this double[] left, double[] right)
    {
        var sum = 0.0;
        for (var t = 0; t < left.Length; t++)
        {
            sum += left[t] * right[t];
        }

        return sum;
    }

    /// <summary>Adds factor · source to the target itself.</summary>
    public static void AddMultiple(this double[] target, double factor, double[] source)
    {
        if (factor == 0)
        {
            return;
        }

        var i = 0;
        for (; i <= target.Length - Vector<double>.Count; i += Vector<double>.Count)
        {
            (new Vector<double>(target, i) + (factor * new Vector<double>(source, i))).CopyTo(target, i);
        }

        for (; i < target.Length; i++)
        {
            target[i] += factor * source[i];
        }
    }

    public static double Norm(this double[] values) => Math.Sqrt(values.Dot(values));

    /// <summary>The mean of each run of this many values.</summary>
    public static double[] Means(this double[] values, int run) =>
        [.. values.Chunk(run).Select(chunk => chunk.Average())];

    /// <summary>Each value as a run of this many.</summary>
    public static double[] Repeated(this double[] values, int run) => Of(values.Length * run, i => values[i / run]);

    public static double MaxAbs(this double[] values) => values.Length == 0 ? 0 : values.Max(Math.Abs);

    /// <summary>The running sum s_t = retention·s_(t−1) + value_t, from zero.</summary>
    public static double[] Cumulative(this double[] values, double retention = 1)
    {
        var sums = new double[values.Length];
        var sum = 0.0;
        for (var t = 0; t < values.Length; t++)
        {
            sum = (retention * sum) + values[t];
            sums[t] = sum;
        }

        return sums;
    }
}
