using DerMarket.Core;

namespace DerMarket.Fleets.Solvers;

/// <summary>What some blocks add up to in one iteration of <see cref="InteriorPointSolver"/>.</summary>
internal sealed class SchurSystem(int periods)
{
    /// <summary>A lower triangle: how each period's total yields to a unit force in each other period.</summary>
    public double[][] Matrix { get; } = Series.Of(periods, t => new double[t + 1]);

    /// <summary>How each period's total falls with the scale.</summary>
    public double[] ScaleColumn { get; } = new double[periods];

    public double ScaleDiagonal { get; set; }

    public double Complementarity { get; set; }

    /// <summary>First where the period totals would go at the present miss, then the step of the miss.</summary>
    public double[] ResidualStep { get; } = new double[periods];

    public double ScaleRightHandSide { get; set; }

    /// <summary>The reciprocal of the longest step that keeps slacks and duals positive.</summary>
    public double InverseStepLength { get; set; }

    /// <summary>Σ Δslack·Δdual.</summary>
    public double SecondOrderTerm { get; set; }

    public void Clear()
    {
        Array.ForEach(Matrix, Array.Clear);
        Array.Clear(ScaleColumn);
        (ScaleDiagonal, Complementarity) = (0, 0);
        ClearRightHandSide();
    }

    public void ClearRightHandSide()
    {
        Array.Clear(ResidualStep);
        (ScaleRightHandSide, InverseStepLength, SecondOrderTerm) = (0, 0, 0);
    }

    public void AddMatrix(SchurSystem part)
    {
        for (var t = 0; t < Matrix.Length; t++)
        {
            Add(Matrix[t], part.Matrix[t]);
        }

        Add(ScaleColumn, part.ScaleColumn);
        (ScaleDiagonal, Complementarity) = (ScaleDiagonal + part.ScaleDiagonal, Complementarity + part.Complementarity);
    }

    /// <summary>Moves a part's response here, which leaves the part ready for the next.</summary>
    public void TakeRightHandSide(SchurSystem part)
    {
        Add(ResidualStep, part.ResidualStep);
        ScaleRightHandSide += part.ScaleRightHandSide;
        part.ClearRightHandSide();
    }

    private static void Add(double[] sums, double[] values)
    {
        for (var i = 0; i < sums.Length; i++)
        {
            sums[i] += values[i];
        }
    }
}
