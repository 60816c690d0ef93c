using DerMarket.Core;

namespace DerMarket.Fleets.Kernels;

/// <summary>What some blocks add up to in one iteration of <see cref="InteriorPoint"/>.</summary>
internal sealed class Totals(int periods)
{
    /// <summary>A lower triangle: how each period's total yields to a unit force in each other period.</summary>
    public double[][] System { get; } = Series.Of(periods, t => new double[t + 1]);

    /// <summary>How each period's total falls with the scale.</summary>
    public double[] ScaleEffect { get; } = new double[periods];

    public double ScaleCurvature { get; set; }

    public double Gap { get; set; }

    /// <summary>First where the period totals would go at the present miss, then the step of the miss.</summary>
    public double[] MissStep { get; } = new double[periods];

    public double ScaleForce { get; set; }

    /// <summary>The reciprocal of the longest step that keeps slacks and duals positive.</summary>
    public double Blocking { get; set; }

    /// <summary>Σ Δslack·Δdual.</summary>
    public double Curve { get; set; }

    public void Clear()
    {
        Array.ForEach(System, Array.Clear);
        Array.Clear(ScaleEffect);
        (ScaleCurvature, Gap) = (0, 0);
        ClearResponse();
    }

    public void ClearResponse()
    {
        Array.Clear(MissStep);
        (ScaleForce, Blocking, Curve) = (0, 0, 0);
    }

    public void AddSystem(Totals part)
    {
        for (var t = 0; t < System.Length; t++)
        {
            Add(System[t], part.System[t]);
        }

        Add(ScaleEffect, part.ScaleEffect);
        (ScaleCurvature, Gap) = (ScaleCurvature + part.ScaleCurvature, Gap + part.Gap);
    }

    /// <summary>Moves a part's response here, which leaves the part ready for the next.</summary>
    public void TakeResponse(Totals part)
    {
        Add(MissStep, part.MissStep);
        ScaleForce += part.ScaleForce;
        part.ClearResponse();
    }

    private static void Add(double[] sums, double[] values)
    {
        for (var i = 0; i < sums.Length; i++)
        {
            sums[i] += values[i];
        }
    }
}
