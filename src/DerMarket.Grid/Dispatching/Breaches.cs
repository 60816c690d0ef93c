using DerMarket.Core.Optimization;

namespace DerMarket.Grid.Dispatching;

/// <summary>Lets a dispatch break its limits at a price, and tells which it broke.</summary>
internal sealed class Breaches(LinearModel model)
{
    // A breach is blamed on the narrowest cause that can explain it.
    public const double RampPrice = 1;
    public const double LinePrice = 2;
    public const double BalancePrice = 1e4;

    private readonly List<(Variable Above, Variable Below, Func<double, string> Describe)> _breaches = [];

    /// <param name="describe">Given the MW by which the constraint's value is too high or, if negative, too low.</param>
    public void Allow(Constraint constraint, double price, Func<double, string> describe) => _breaches.Add((
        model.AddVariable(0, LinearModel.Unbounded, price, [(constraint, -1)]),
        model.AddVariable(0, LinearModel.Unbounded, price, [(constraint, +1)]),
        describe));

    /// <summary>The largest first.</summary>
    public string[] Read(Solution solution) =>
    [
        .. from breach in _breaches
           let mw = solution[breach.Above] - solution[breach.Below]
           where Math.Abs(mw) > 1e-7
           orderby Math.Round(Math.Abs(mw), 6) descending
           select breach.Describe(mw),
    ];
}
