using System.Collections.Concurrent;
using CSparse;
using CSparse.Double;
using CSparse.Double.Factorization;
using CSparse.Storage;
using DerMarket.Core;
using DerMarket.Core.Optimization;

namespace DerMarket.Grid.Networks;

/// <summary>
/// MATPOWER's DC model: flow = (angle difference − shift) / (x·tap). Buses are counted in the network's order.
/// </summary>
internal sealed class DcPowerFlow
{
    private readonly Dictionary<int, int> _busIndex;
    private readonly (int From, int To, double Susceptance, double ShiftMw)[] _branches;
    private readonly ConcurrentDictionary<int, double[]> _ptdfRows = [];
    private readonly Lock _solving = new();
    private readonly Lazy<SparseLU> _factors;

    public DcPowerFlow(Network network)
    {
        Network = network;
        _busIndex = network.Buses.Index().ToDictionary(bus => bus.Item.Number, bus => bus.Index);
        _branches = Array.ConvertAll(network.Branches, branch =>
            (
                IndexOf(branch.From),
                IndexOf(branch.To),
                1 / branch.Reactance,
                network.BaseMva * double.DegreesToRadians(branch.ShiftDegrees) / branch.Reactance
            )
        );
        Islands = FindIslands();
        _factors = new Lazy<SparseLU>(Factor);
    }

    public Network Network { get; }

    /// <summary>The buses of each island. The first is its angle reference.</summary>
    public int[][] Islands { get; }

    public int IndexOf(int busNumber) => _busIndex[busNumber];

    /// <summary>Each branch's flow, for net injections that balance in every island.</summary>
    public double[] FlowsMw(double[] injectionsMw)
    {
        double[] sources = [.. injectionsMw];
        foreach (var (from, to, _, shiftMw) in _branches)
        {
            sources[from] += shiftMw;
            sources[to] -= shiftMw;
        }

        var angles = Angles(sources);
        return Array.ConvertAll(_branches, branch =>
            (branch.Susceptance * (angles[branch.From] - angles[branch.To])) - branch.ShiftMw
        );
    }

    /// <summary>
    /// A branch's power transfer distribution factors: the share of an injection at each bus that flows over it on the
    /// way to the island's reference.
    /// </summary>
    internal double[] PtdfRow(int branch)
    {
        if (!_ptdfRows.TryGetValue(branch, out var row))
        {
            var (from, to, susceptance, _) = _branches[branch];
            var sources = new double[Network.Buses.Length];
            sources[from] += susceptance;
            sources[to] -= susceptance;
            row = Array.ConvertAll(Angles(sources), share => Math.Abs(share) < 1e-9 ? 0 : share);
            _ptdfRows[branch] = row;
        }

        return row;
    }

    /// <summary>The flows that these injections add, on their way to their islands' references.</summary>
    internal double[] PtdfColumn(IEnumerable<(int Bus, double Mw)> injections)
    {
        var sources = new double[Network.Buses.Length];
        foreach (var (bus, mw) in injections)
        {
            sources[bus] += mw;
        }

        var angles = Angles(sources);
        return Array.ConvertAll(_branches, branch => branch.Susceptance * (angles[branch.From] - angles[branch.To]));
    }

    private double[] Angles(double[] sources)
    {
        Array.ForEach(Islands, island =>
        {
            sources[island[0]] = 0;
        });
        var angles = new double[sources.Length];
        // The factors keep a work array of their own.
        lock (_solving)
        {
            _factors.Value.Solve(sources, angles);
        }

        return angles;
    }

    private SparseLU Factor()
    {
        var references = Islands.Select(island => island[0]).ToHashSet();
        var susceptances = new CoordinateStorage<double>(
            Network.Buses.Length,
            Network.Buses.Length,
            references.Count + (4 * _branches.Length)
        );
        Array.ForEach(Islands, island => susceptances.At(island[0], island[0], 1));
        foreach (var (from, to, susceptance, _) in _branches)
        {
            Add(from, from, susceptance);
            Add(to, to, susceptance);
            Add(from, to, -susceptance);
            Add(to, from, -susceptance);
        }

        try
        {
            return SparseLU.Create(SparseMatrix.OfIndexed(susceptances), ColumnOrdering.MinimumDegreeAtPlusA, tol: 0.1);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // CSparse reports a missing pivot as a plain Exception.
            throw new NumericalFailureException("The network's reactances cancel out, so its flows are undefined.");
        }

        void Add(int row, int column, double value)
        {
            if (!references.Contains(row) && !references.Contains(column))
            {
                susceptances.At(row, column, value);
            }
        }
    }

    private int[][] FindIslands()
    {
        var parents = Series.Of(Network.Buses.Length, bus => bus);
        foreach (var (from, to, _, _) in _branches.Where(branch => branch.Susceptance != 0))
        {
            parents[Root(from)] = Root(to);
        }

        return [.. Enumerable.Range(0, parents.Length).GroupBy(Root).Select(island => island.ToArray())];

        int Root(int bus)
        {
            while (parents[bus] != bus)
            {
                parents[bus] = parents[parents[bus]];
                bus = parents[bus];
            }

            return bus;
        }
    }
}
