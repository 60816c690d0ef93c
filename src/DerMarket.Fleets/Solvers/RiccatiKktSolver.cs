namespace DerMarket.Fleets.Solvers;

/// <summary>
/// The KKT system of ideal storages, by a Riccati recursion. For Hessians P and Q and right-hand sides f and g:
/// <code>
/// minimize Σ (P/2·d² − f·d + Q/2·stored² − g·stored)
/// subject to stored_i = θ_i·stored_(i−1) + d_i
/// </code>
/// That takes time linear in the periods, and never subtracts one Hessian entry from another.
/// </summary>
internal sealed class RiccatiKktSolver(
    DerBatchLayout layout,
    BoundedQuantity powerQuantity,
    BoundedQuantity storedQuantity
) : IKktSolver
{
    /// <summary>
    /// The DERs are laid end to end. A retention of zero restarts the recursion where the next one begins.
    /// </summary>
    private readonly double[] _retention = layout.Flatten(
        (k, i) => i == 0 ? 0 : layout.Ders[k].RetentionAt(i),
        padding: 0
    );
    private readonly double[] _inversePivot = new double[layout.Count];
    private readonly double[] _carry = new double[layout.Count];
    private readonly double[] _feedback = new double[layout.Count];

    public BoundedQuantity[] Quantities { get; } = [powerQuantity, storedQuantity];

    public void Factor()
    {
        var powerCurvature = powerQuantity.Hessian;
        var storedCurvature = storedQuantity.Hessian;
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
        var power = powerQuantity.Steps;
        var stored = storedQuantity.Steps;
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
                var carry = _carry[i];
                var feedback = _feedback[i];
                var inversePivot = _inversePivot[i];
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
