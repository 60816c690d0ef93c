using DerMarket.Core;

namespace DerMarket.Tests.Support;

internal static class PolytopeVolume
{
    /// <summary>The exact volume of { x : normal·x ≤ bound }, by Lasserre's recursion over its faces.</summary>
    public static double Volume((double[] Normal, double Bound)[] faces)
    {
        if (faces.Any(face => face.Normal.MaxAbs() < 1e-12 && face.Bound < -1e-9))
        {
            return 0;
        }

        // Of parallel faces, only the tightest counts.
        var tight = faces
            .Where(face => face.Normal.MaxAbs() >= 1e-12)
            .Select(face =>
                (Normal: face.Normal.Times(1 / face.Normal.MaxAbs()), Bound: face.Bound / face.Normal.MaxAbs())
            )
            .GroupBy(face => string.Join(' ', face.Normal.Select(value => Math.Round(value, 9) + 0.0)))
            .Select(parallel => parallel.MinBy(face => face.Bound))
            .ToArray();
        var dimensions = tight[0].Normal.Length;
        return dimensions == 1
            ? Math.Max(0, tight.Sum(face => face.Bound))
            : tight.Sum(face =>
            {
                var pivot = Array.FindIndex(face.Normal, value => Math.Abs(value) > 1 - 1e-12);
                return face.Bound / dimensions * Volume(Array.ConvertAll(tight, other =>
                        {
                            var ratio = other.Normal[pivot] / face.Normal[pivot];
                            return (
                                other.Normal.Minus(face.Normal.Times(ratio)).Where((_, j) => j != pivot).ToArray(),
                                other.Bound - (ratio * face.Bound)
                            );
                        }));
            });
    }
}
