using DerMarket.Core;

namespace DerMarket.Fleets.Solvers;

/// <summary>
/// What is left of the KKT system once some DERs are eliminated. For the residual r and the scale s:
/// <code>
/// (I + Matrix)·Δr + ScaleColumn·Δs = ResidualStep − target − r
/// (scaleWeight + ScaleDiagonal)·Δs − ScaleColumn·Δr = ScaleRightHandSide + scaleWeight·(targetScale − s)
/// </code>
/// </summary>
internal sealed class SchurSystem(int periods)
{
    /// <summary>Σ K_k⁻¹, as a lower triangle over the periods.</summary>
    public double[][] Matrix { get; } = Series.Of(periods, t => new double[t + 1]);

    /// <summary>Σ K_k⁻¹·c_k.</summary>
    public double[] ScaleColumn { get; } = new double[periods];

    public double ScaleDiagonal { get; set; }

    public double Complementarity { get; set; }

    /// <summary>First the right-hand side Σ (d_k + K_k⁻¹·b_k), and after the solve Δr.</summary>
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
        ScaleDiagonal = 0;
        Complementarity = 0;
        ClearRightHandSide();
    }

    public void ClearRightHandSide()
    {
        Array.Clear(ResidualStep);
        ScaleRightHandSide = 0;
        InverseStepLength = 0;
        SecondOrderTerm = 0;
    }

    public void AddMatrix(SchurSystem part)
    {
        for (var t = 0; t < Matrix.Length; t++)
        {
            Add(Matrix[t], part.Matrix[t]);
        }

        Add(ScaleColumn, part.ScaleColumn);
        ScaleDiagonal = ScaleDiagonal + part.ScaleDiagonal;
        Complementarity = Complementarity + part.Complementarity;
    }

    /// <summary>Moves a part's right-hand side here, which leaves the part ready for the next.</summary>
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
