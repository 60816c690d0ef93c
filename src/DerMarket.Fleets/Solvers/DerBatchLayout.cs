using System.Numerics;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Solvers;

/// <summary>Some DERs' periods, laid end to end in arrays that are padded to whole vectors.</summary>
internal sealed class DerBatchLayout
{
    public DerBatchLayout(DerFlexibility[] flexibilities)
    {
        Ders = flexibilities;
        Starts = new int[flexibilities.Length];
        for (var k = 1; k < flexibilities.Length; k++)
        {
            Starts[k] = Starts[k - 1] + flexibilities[k - 1].Length;
        }

        Periods = [.. flexibilities.SelectMany(flexibility => Enumerable.Range(flexibility.First, flexibility.Length))];
        PaddedCount = ((Count / Vector<double>.Count) + 1) * Vector<double>.Count;
    }

    public DerFlexibility[] Ders { get; }

    public int[] Starts { get; }

    /// <summary>The period of the day that each element belongs to.</summary>
    public int[] Periods { get; }

    public int Count => Periods.Length;

    public int PaddedCount { get; }

    /// <param name="element">Gives the value for a DER and a period of its window.</param>
    public double[] Flatten(Func<int, int, double> element, double padding)
    {
        var values = new double[PaddedCount];
        values.AsSpan(Count).Fill(padding);
        for (var k = 0; k < Ders.Length; k++)
        {
            for (var i = 0; i < Ders[k].Length; i++)
            {
                values[Starts[k] + i] = element(k, i);
            }
        }

        return values;
    }

    /// <summary>Adds each element to its period's total.</summary>
    public void AddTotals(double[] values, double[] totals)
    {
        var periods = Periods;
        for (var i = 0; i < periods.Length; i++)
        {
            totals[periods[i]] += values[i];
        }
    }
}
