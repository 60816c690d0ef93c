using DerMarket.Core;
using DerMarket.Core.Optimization;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace DerMarket.Grid.Networks;

/// <summary>MATPOWER's DC model: flow = (angle difference − shift) / (x·tap). Buses are counted in the network's order.</summary>
public sealed class PowerFlow
{
    private readonly Dictionary<int, int> _busIndex;
    private readonly (int From, int To, double Susceptance, double ShiftMw)[] _branches;
    private readonly Dictionary<int, double[]> _sensitivities = [];
    private readonly Lazy<LU<double>> _factors;

    public PowerFlow(Network network)
    {
        Network = network;
        _busIndex = network.Buses.Index().ToDictionary(bus => bus.Item.Number, bus => bus.Index);
        _branches = Array.ConvertAll(network.Branches, branch => (
            IndexOf(branch.From),
            IndexOf(branch.To),
            1 / branch.Reactance,
            network.BaseMva * double.DegreesToRadians(branch.ShiftDegrees) / branch.Reactance));
        Islands = FindIslands();
        _factors = new Lazy<LU<double>>(Factor);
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
        return Array.ConvertAll(_branches, branch => (branch.Susceptance * (angles[branch.From] - angles[branch.To])) - branch.ShiftMw);
    }

    /// <summary>How much of an injection at each bus flows over a branch on its way to the island's reference.</summary>
    internal double[] Sensitivities(int branch)
    {
        if (!_sensitivities.TryGetValue(branch, out var row))
        {
            var (from, to, susceptance, _) = _branches[branch];
            var sources = new double[Network.Buses.Length];
            sources[from] += susceptance;
            sources[to] -= susceptance;
            _sensitivities[branch] = row = Array.ConvertAll(Angles(sources), share => Math.Abs(share) < 1e-9 ? 0 : share);
        }

        return row;
    }

    private double[] Angles(double[] sources)
    {
        Array.ForEach(Islands, island => sources[island[0]] = 0);
        return _factors.Value.Solve(Vector<double>.Build.Dense(sources)).AsArray();
    }

    private LU<double> Factor()
    {
        var susceptances = Matrix<double>.Build.Dense(Network.Buses.Length, Network.Buses.Length);
        foreach (var (from, to, susceptance, _) in _branches)
        {
            susceptances[from, from] += susceptance;
            susceptances[to, to] += susceptance;
            susceptances[from, to] -= susceptance;
            susceptances[to, from] -= susceptance;
        }

        foreach (var reference in Islands.Select(island => island[0]))
        {
            susceptances.ClearRow(reference);
            susceptances.ClearColumn(reference);
            susceptances[reference, reference] = 1;
        }

        var factors = susceptances.LU();
        return factors.Solve(Vector<double>.Build.Dense(Network.Buses.Length, 1)).All(double.IsFinite)
            ? factors
            : throw new NumericalFailureException("The network's reactances cancel out, so its flows are undefined.");
    }

    private int[][] FindIslands()
    {
        var parents = Series.Of(Network.Buses.Length, bus => bus);
        foreach (var (from, to, _, _) in _branches)
        {
            parents[Root(from)] = Root(to);
        }

        return [.. Enumerable.Range(0, parents.Length).GroupBy(Root).Select(island => island.ToArray())];

        int Root(int bus)
        {
            while (parents[bus] != bus)
            {
                bus = parents[bus] = parents[parents[bus]];
            }

            return bus;
        }
    }
}
