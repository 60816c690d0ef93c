namespace DerMarket.Core.Optimization;

/// <summary>An optimal solution of a <see cref="LinearModel"/>.</summary>
internal sealed class LpSolution
{
    private readonly double[] _values;
    private readonly double[] _duals;

    internal LpSolution(double objective, double[] values, double[] duals)
    {
        Objective = objective;
        _values = values;
        _duals = duals;
    }

    public double Objective { get; }

    public double this[Variable variable] => _values[variable.Index];

    public double this[LinearExpression linear]
    {
        get
        {
            var sum = linear.Constant;
            foreach (var term in linear.Terms)
            {
                sum += term.Factor * _values[term.Column];
            }

            return sum;
        }
    }

    public double[] this[Variable[] variables] => Array.ConvertAll(variables, v => this[v]);

    public double[] this[LinearExpression[] linears] => Array.ConvertAll(linears, linear => this[linear]);

    /// <summary>The change of the objective per unit by which the constraint's bounds rise.</summary>
    public double Dual(Constraint constraint) => _duals[constraint.Index];
}
