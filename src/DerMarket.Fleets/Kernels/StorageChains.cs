using System.Numerics;
using DerMarket.Core;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Kernels;

/// <summary>
/// The DERs' level equations, laid end to end. For curvatures P and Q and forces f and g it minimizes
/// Σ P/2·d² − f·d + Q/2·stored² − g·stored, with stored_i = θ·stored_(i−1) + d_i, by a Riccati recursion.
/// That takes time linear in the periods and never subtracts two curvatures, however far apart they are.
/// </summary>
internal sealed class StorageChains
{
    private readonly Headroom[] _headrooms;
    private readonly int[] _starts;
    private readonly double[] _retention;
    private readonly double[] _compliance;
    private readonly double[] _carry;
    private readonly double[] _feedback;

    public StorageChains(Headroom[] headrooms)
    {
        _headrooms = headrooms;
        var count = 0;
        _starts = Series.Of(headrooms.Length, k => (count += headrooms[k].Length) - headrooms[k].Length);
        Count = count;
        PaddedCount = ((Count / Vector<double>.Count) + 1) * Vector<double>.Count;
        Periods = [.. headrooms.SelectMany(headroom => Enumerable.Range(headroom.First, headroom.Length))];

        // A retention of zero cuts the chain where one DER ends and the next begins.
        _retention = Flatten((k, i) => i == 0 ? 0 : headrooms[k].Retention, padding: 0);
        (_compliance, _carry, _feedback) = (new double[PaddedCount], new double[PaddedCount], new double[PaddedCount]);
    }

    public int Count { get; }

    public int PaddedCount { get; }

    /// <summary>The period of the day that each element belongs to.</summary>
    public int[] Periods { get; }

    public Span<double> Window(double[] values, int der) => values.AsSpan(_starts[der], _headrooms[der].Length);

    public double[] Flatten(Func<int, int, double> element, double padding)
    {
        var values = new double[PaddedCount];
        values.AsSpan(Count).Fill(padding);
        for (var k = 0; k < _headrooms.Length; k++)
        {
            for (var i = 0; i < _headrooms[k].Length; i++)
            {
                values[_starts[k] + i] = element(k, i);
            }
        }

        return values;
    }

    public void Factor(double[] powerCurvature, double[] storedCurvature)
    {
        var ahead = 0.0;
        for (var i = Count - 1; i >= 0; i--)
        {
            var curvature = storedCurvature[i] + ahead;
            var compliance = _compliance[i] = 1 / (powerCurvature[i] + curvature);
            _carry[i] = _retention[i] * powerCurvature[i] * compliance;
            _feedback[i] = _retention[i] * curvature * compliance;
            ahead = _carry[i] * _retention[i] * curvature;
        }
    }

    /// <summary>Replaces the forces by the minimizing deviations and levels.</summary>
    public void Solve(double[] power, double[] stored)
    {
        var ahead = 0.0;
        for (var i = Count - 1; i >= 0; i--)
        {
            var (onPower, onStored) = (power[i], stored[i]);
            power[i] = (onPower + onStored + ahead) * _compliance[i];
            ahead = Math.FusedMultiplyAdd(_carry[i], ahead, (_carry[i] * onStored) - (_feedback[i] * onPower));
        }

        var level = 0.0;
        for (var i = 0; i < Count; i++)
        {
            var own = power[i];
            power[i] = own - (_feedback[i] * level);
            stored[i] = level = Math.FusedMultiplyAdd(_carry[i], level, own);
        }
    }

    /// <summary>Adds, to a lower triangle, how the fleet's total in each period yields to a unit force in each other period.</summary>
    public void AddCompliance(double[][] triangle)
    {
        Span<double> onLevel = stackalloc double[triangle.Length];
        for (var k = 0; k < _headrooms.Length; k++)
        {
            var first = _headrooms[k].First;
            var levelCompliance = 0.0;
            for (int j = 0, i = _starts[k]; j < _headrooms[k].Length; j++, i++)
            {
                var (carry, feedback, compliance) = (_carry[i], _feedback[i], _compliance[i]);
                var row = triangle[first + j].AsSpan(first, j + 1);
                for (var earlier = 0; earlier < j; earlier++)
                {
                    row[earlier] -= feedback * onLevel[earlier];
                    onLevel[earlier] *= carry;
                }

                row[j] += (feedback * feedback * levelCompliance) + compliance;
                onLevel[j] = compliance - (carry * feedback * levelCompliance);
                levelCompliance = (carry * carry * levelCompliance) + compliance;
            }
        }
    }

    /// <summary>Adds each element to its period's total.</summary>
    public void AddTotals(double[] values, double[] totals)
    {
        for (var i = 0; i < Periods.Length; i++)
        {
            totals[Periods[i]] += values[i];
        }
    }
}
