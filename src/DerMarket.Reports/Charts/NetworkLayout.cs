using System.Numerics;
using DerMarket.Grid.Networks;

namespace DerMarket.Reports.Charts;

/// <summary>
/// Places a network's buses in the plane by stress majorization (Gansner, Koren and North, 2004):
/// <code>
/// minimize Σ (|x_i − x_j| − d_ij)² / d_ij²,   where d_ij counts the lines between two buses
/// </code>
/// </summary>
/// <param name="Places">Each bus's place by its number, with coordinates from 0 to 1.</param>
/// <param name="Lines">The lines between the buses that are placed.</param>
internal sealed record NetworkLayout(Dictionary<int, Vector2> Places, Branch[] Lines, int AllBuses)
{
    /// <summary>
    /// The most buses that can be told apart. A larger network shows those nearest to the given ones.
    /// </summary>
    private const int MaxBuses = 150;

    private const int Iterations = 150;

    public static NetworkLayout Of(Network network, IEnumerable<int> nearBuses)
    {
        var neighbours = network
            .Branches.SelectMany(line => ((int, int)[])[(line.From, line.To), (line.To, line.From)])
            .ToLookup(pair => pair.Item1, pair => pair.Item2);
        var all = Array.ConvertAll(network.Buses, bus => bus.Number);
        var buses =
            all.Length <= MaxBuses
                ? all
                :
                [
                    .. Hops([.. nearBuses.DefaultIfEmpty(all[0])], neighbours)
                        .OrderBy(bus => bus.Value)
                        .Take(MaxBuses)
                        .Select(bus => bus.Key),
                ];
        var hops = Array.ConvertAll(buses, bus => Hops([bus], neighbours));
        var apart = 1 + hops.Max(own => buses.Max(own.GetValueOrDefault));
        var distances = Array.ConvertAll(hops, own =>
            Array.ConvertAll(buses, other => (float)own.GetValueOrDefault(other, apart))
        );

        var places = buses.Zip(Normalized(Majorize(distances))).ToDictionary();
        return new NetworkLayout(
            places,
            Array.FindAll(network.Branches, line => places.ContainsKey(line.From) && places.ContainsKey(line.To)),
            all.Length
        );
    }

    /// <summary>The number of lines from the nearest source to each bus, by breadth-first search.</summary>
    private static Dictionary<int, int> Hops(int[] sources, ILookup<int, int> neighbours)
    {
        var hops = sources.Distinct().ToDictionary(bus => bus, _ => 0);
        for (var waiting = new Queue<int>(hops.Keys); waiting.TryDequeue(out var bus); )
        {
            foreach (var next in neighbours[bus].Where(next => hops.TryAdd(next, hops[bus] + 1)))
            {
                waiting.Enqueue(next);
            }
        }

        return hops;
    }

    /// <summary>
    /// Lays the buses out by stress majorization. It starts from the distances to three far buses, which unfolds the
    /// network roughly.
    /// </summary>
    private static Vector2[] Majorize(float[][] distances)
    {
        var random = new Random(1);
        var indices = Enumerable.Range(0, distances.Length).ToArray();
        var left = distances[indices.MaxBy(i => distances[0][i])];
        var right = distances[indices.MaxBy(i => left[i])];
        var top = distances[indices.MaxBy(i => Math.Min(left[i], right[i]))];
        var places = Array.ConvertAll(indices, i => new Vector2(
            ((left[i] - right[i]) / 2) + (0.1f * random.NextSingle()),
            top[i] + (0.1f * random.NextSingle())
        ));
        for (var step = 0; step < Iterations * places.Length && places.Length > 1; step++)
        {
            var i = step % places.Length;
            var (sum, weights) = (Vector2.Zero, 0f);
            foreach (var j in indices.Where(j => j != i))
            {
                var (away, weight) = (places[i] - places[j], 1 / (distances[i][j] * distances[i][j]));
                sum += weight * (places[j] + (distances[i][j] * away / Math.Max(1e-6f, away.Length())));
                weights += weight;
            }

            places[i] = sum / weights;
        }

        return places;
    }

    private static Vector2[] Normalized(Vector2[] places)
    {
        var (least, most) = (places.Aggregate(Vector2.Min), places.Aggregate(Vector2.Max));
        var size = Vector2.Max(most - least, Vector2.One);
        return Array.ConvertAll(places, place => new Vector2(0.5f) + ((place - ((least + most) / 2)) / size));
    }
}
