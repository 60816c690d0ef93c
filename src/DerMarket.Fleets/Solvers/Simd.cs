using System.Numerics;
using System.Runtime.InteropServices;

namespace DerMarket.Fleets.Solvers;

/// <summary>Arithmetic on arrays that are padded to whole vectors.</summary>
internal static class Simd
{
    public static Span<Vector<double>> Of(double[] values) =>
        MemoryMarshal.Cast<double, Vector<double>>(values.AsSpan());

    public static void AddScaled(double[] values, double[] steps, double length)
    {
        Span<Vector<double>> value = Of(values),
            step = Of(steps);
        for (var i = 0; i < value.Length; i++)
        {
            value[i] += length * step[i];
        }
    }

    public static double Dot(double[] left, double[] right)
    {
        Span<Vector<double>> one = Of(left),
            other = Of(right);
        Vector<double> sum = default;
        for (var i = 0; i < one.Length; i++)
        {
            sum += one[i] * other[i];
        }

        return Vector.Sum(sum);
    }
}
