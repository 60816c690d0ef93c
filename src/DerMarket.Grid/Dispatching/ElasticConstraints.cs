using DerMarket.Core.Optimization;

namespace DerMarket.Grid.Dispatching;

/// <summary>
/// Elastic programming: each constraint gets a priced slack each way, and the slacks in use show what is infeasible.
/// </summary>
internal sealed class ElasticConstraints(LinearModel model)
{
    // A violation is blamed on the narrowest cause that can explain it.
    public const double RampPrice = 1;
    public const double LinePrice = 2;
    public const double BalancePrice = 1e4;

    private readonly List<(Variable Above, Variable Below, Func<double, string> Describe)> _violations = [];

    /// <param name="describe">
    /// Given the MW by which the constraint's value is too high or, if negative, too low.
    /// </param>
    public void Relax(Constraint constraint, double price, Func<double, string> describe) =>
        _violations.Add(
            (
                model.AddVariable(0, LinearModel.Unbounded, price, [(constraint, -1)]),
                model.AddVariable(0, LinearModel.Unbounded, price, [(constraint, +1)]),
                describe
            )
        );

    /// <summary>The largest first.</summary>
    public string[] ReadViolations(LpSolution solution) =>
        [
            .. from violation in _violations
            let mw = solution[violation.Above] - solution[violation.Below]
            where Math.Abs(mw) > 1e-7
            orderby Math.Round(Math.Abs(mw), 6) descending
            select violation.Describe(mw),
        ];
}
