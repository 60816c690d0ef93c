using DerMarket.Core;
using DerMarket.Core.Stores;

namespace DerMarket.Fleets.Stores;

/// <summary>
/// Groups DERs whose tubes are alike, by k-means on the medians over the window of
/// <code>
/// log(−min power / width),   log(max power / width),   −2·low / width
/// </code>
/// </summary>
internal static class TubeClustering
{
    /// <summary>
    /// A store hides its members only among others. A fleet too small for four such stores has smaller ones.
    /// </summary>
    private const int UsualMembers = 5;

    private const int FewestMembers = 2;

    private const int DersPerStore = 8;
    private const int FewestStores = 4;
    private const int MostStores = 24;
    private const int Restarts = 4;
    private const int MaxIterations = 25;

    /// <summary>Keeps the logarithm finite for a DER that can move one way only.</summary>
    private const double MinRate = 1e-3;

    /// <returns>The indices of each group's members.</returns>
    public static int[][] Group(EnergyTube[] tubes)
    {
        if (tubes.Length == 0)
        {
            return [];
        }

        var wanted = Math.Clamp((tubes.Length + (DersPerStore / 2)) / DersPerStore, FewestStores, MostStores);
        var count = Math.Clamp(tubes.Length / FewestMembers, 1, wanted);
        var points = Array.ConvertAll(tubes, Features);
        var random = new Random(1);
        return Series
            .Of(Restarts, _ => Lloyd(points, Seed(points, count, random)))
            .MinBy(groups => Inertia(points, groups))!;
    }

    private static double[] Features(EnergyTube tube)
    {
        var open = Enumerable.Range(0, tube.Length).Where(i => tube.Width[i] > 0).ToArray();
        return
        [
            Math.Log(MinRate + Median(i => -tube.MinMw[i])),
            Math.Log(MinRate + Median(i => tube.MaxMw[i])),
            Math.Clamp(Median(i => -2 * tube.Low[i]), -2, 4),
        ];

        double Median(Func<int, double> value) =>
            open.Select(i => value(i) / tube.Width[i]).Order().ElementAt(open.Length / 2);
    }

    /// <summary>
    /// k-means++: each further centre is drawn in proportion to the squared distance from the others.
    /// </summary>
    private static double[][] Seed(double[][] points, int count, Random random)
    {
        List<double[]> centres = [points[random.Next(points.Length)]];
        var distances = Series.Of(points.Length, _ => double.PositiveInfinity);
        while (centres.Count < count)
        {
            distances = Series.Of(points.Length, k => Math.Min(distances[k], SquaredDistance(points[k], centres[^1])));
            var sums = distances.Cumulative();
            var drawn = random.NextDouble() * sums[^1];
            centres.Add(points[Array.FindIndex(sums, sum => sum >= drawn)]);
        }

        return [.. centres];
    }

    private static int[][] Lloyd(double[][] points, double[][] centres)
    {
        int[] labels = [];
        int[][] groups = [];
        for (var iteration = 0; iteration < MaxIterations; iteration++)
        {
            var before = labels;
            labels = Assign(points, centres);
            if (labels.SequenceEqual(before))
            {
                break;
            }

            groups =
            [
                .. Enumerable
                    .Range(0, points.Length)
                    .GroupBy(k => labels[k])
                    .OrderBy(group => group.Key)
                    .Select(group => group.ToArray()),
            ];
            centres = Array.ConvertAll(groups, group => Mean(points, group));
        }

        return groups;
    }

    /// <summary>
    /// Each point goes to its nearest centre. A group that is too small then takes from those that can spare.
    /// </summary>
    private static int[] Assign(double[][] points, double[][] centres)
    {
        var minMembers = Math.Min(UsualMembers, points.Length / centres.Length);
        var labels = Array.ConvertAll(points, point => NearestCentre(point, centres));
        var sizes = Series.Of(centres.Length, group => labels.AsSpan().Count(group));
        for (var group = 0; group < centres.Length; group++)
        {
            while (sizes[group] < minMembers)
            {
                var taken = Enumerable
                    .Range(0, points.Length)
                    .Where(k => sizes[labels[k]] > minMembers)
                    .MinBy(k =>
                        SquaredDistance(points[k], centres[group]) - SquaredDistance(points[k], centres[labels[k]])
                    );
                sizes[labels[taken]]--;
                sizes[group]++;
                labels[taken] = group;
            }
        }

        return labels;
    }

    private static int NearestCentre(double[] point, double[][] centres)
    {
        var (nearest, least) = (0, double.PositiveInfinity);
        for (var group = 0; group < centres.Length; group++)
        {
            var distance = SquaredDistance(point, centres[group]);
            (nearest, least) = distance < least ? (group, distance) : (nearest, least);
        }

        return nearest;
    }

    private static double Inertia(double[][] points, int[][] groups) =>
        (
            from members in groups
            let centre = Mean(points, members)
            from k in members
            select SquaredDistance(points[k], centre)
        ).Sum();

    private static double[] Mean(double[][] points, int[] group) =>
        Series.Of(points[0].Length, feature => group.Average(k => points[k][feature]));

    private static double SquaredDistance(double[] one, double[] other)
    {
        var sum = 0.0;
        for (var i = 0; i < one.Length; i++)
        {
            sum += (one[i] - other[i]) * (one[i] - other[i]);
        }

        return sum;
    }
}
