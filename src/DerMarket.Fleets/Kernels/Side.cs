namespace DerMarket.Fleets.Kernels;

/// <summary>One limited quantity of a block's DERs, such as their power or their level, with its work arrays.</summary>
internal sealed class Side(int count, params Barrier[] barriers)
{
    public Barrier[] Barriers => barriers;

    public double[] Values { get; } = new double[count];

    public double[] Steps { get; } = new double[count];

    public double[] Forces { get; } = new double[count];

    public double[] Curvatures { get; } = new double[count];

    /// <summary>The second derivatives across each value and the scale.</summary>
    public double[] Couplings { get; } = new double[count];
}
