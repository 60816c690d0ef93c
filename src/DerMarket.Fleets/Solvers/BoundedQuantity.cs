namespace DerMarket.Fleets.Solvers;

/// <summary>
/// One bounded quantity of a batch's DERs, such as their power or their level, with its part of the KKT system.
/// </summary>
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
