namespace DerMarket.Fleets.Solvers;

/// <summary>
/// The DERs' level equations, laid end to end. For curvatures P and Q and forces f and g it minimizes
/// Σ P/2·d² − f·d + Q/2·stored² − g·stored, with stored_i = θ·stored_(i−1) + d_i, by a Riccati recursion.
/// That takes time linear in the periods and never subtracts two curvatures, however far apart they are.
/// </summary>
internal sealed class RiccatiKktSolver(DerBatchLayout layout, BoundedQuantity powerQuantity, BoundedQuantity storedQuantity) : IKktSolver
{
    /// <summary>A retention of zero cuts the chain where one DER ends and the next begins.</summary>
    private readonly double[] _retention = layout.Flatten((k, i) => i == 0 ? 0 : layout.Ders[k].Retention, padding: 0);
    private readonly double[] _inversePivot = new double[layout.Count];
    private readonly double[] _carry = new double[layout.Count];
    private readonly double[] _feedback = new double[layout.Count];

    public BoundedQuantity[] Quantities { get; } = [powerQuantity, storedQuantity];

    public void Factor()
    {
        var (powerCurvature, storedCurvature) = (powerQuantity.Hessian, storedQuantity.Hessian);
        var ahead = 0.0;
        for (var i = _carry.Length - 1; i >= 0; i--)
        {
            var curvature = storedCurvature[i] + ahead;
            var inversePivot = 1 / (powerCurvature[i] + curvature);
_inversePivot[i] = inversePivot;
            _carry[i] = _retention[i] * powerCurvature[i] * inversePivot;
            _feedback[i] = _retention[i] * curvature * inversePivot;
            ahead = _carry[i] * _retention[i] * curvature;
        }
    }

    public void Solve()
    {
        var (power, stored) = (powerQuantity.Steps, storedQuantity.Steps);
        var ahead = 0.0;
        for (var i = _carry.Length - 1; i >= 0; i--)
        {
            var (onPower, onStored) = (power[i], stored[i]);
            power[i] = (onPower + onStored + ahead) * _inversePivot[i];
            ahead = Math.FusedMultiplyAdd(_carry[i], ahead, (_carry[i] * onStored) - (_feedback[i] * onPower));
        }

        var level = 0.0;
        for (var i = 0; i < _carry.Length; i++)
        {
            var own = power[i];
            power[i] = own - (_feedback[i] * level);
            level = Math.FusedMultiplyAdd(_carry[i], level, own);
stored[i] = level;
        }
    }

    public void AddSchurComplement(double[][] triangle)
    {
        Span<double> onLevel = stackalloc double[triangle.Length];
        for (var k = 0; k < layout.Ders.Length; k++)
        {
            var first = layout.Ders[k].First;
            var levelResponse = 0.0;
            for (int j = 0, i = layout.Starts[k]; j < layout.Ders[k].Length; j++, i++)
            {
                var (carry, feedback, inversePivot) = (_carry[i], _feedback[i], _inversePivot[i]);
                var row = triangle[first + j].AsSpan(first, j + 1);
                for (var earlier = 0; earlier < j; earlier++)
                {
                    row[earlier] -= feedback * onLevel[earlier];
                    onLevel[earlier] *= carry;
                }

                row[j] += (feedback * feedback * levelResponse) + inversePivot;
                onLevel[j] = inversePivot - (carry * feedback * levelResponse);
                levelResponse = (carry * carry * levelResponse) + inversePivot;
            }
        }
    }
}
