namespace DerMarket.Fleets.Solvers;

/// <summary>One limited quantity of a block's DERs, such as their power or their level, with its work arrays.</summary>
internal sealed class BoundedQuantity(int count, params InequalityConstraints[] inequalities)
{
    public InequalityConstraints[] Inequalities => inequalities;

    public double[] Values { get; } = new double[count];

    public double[] Steps { get; } = new double[count];

    public double[] RightHandSide { get; } = new double[count];

    public double[] Hessian { get; } = new double[count];

    /// <summary>The second derivatives across each value and the scale.</summary>
    public double[] ScaleHessian { get; } = new double[count];
}
