using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Periods;

/// <summary>The lines and units as one period's outages and commitment leave them.</summary>
/// <param name="Units">In the order of the network's units.</param>
internal sealed record GridPeriod(ContingencyAnalysis Lines, UnitPeriod[] Units);

/// <summary>What a unit can do in one period, and what it asks for that.</summary>
/// <param name="RampMw">How far it may move on its way into the period.</param>
/// <param name="SpinningMw">The reserve up that it must hold, whether or not a scenario calls it.</param>
internal sealed record UnitPeriod(
    bool IsOn,
    double MinMw,
    double MaxMw,
    UpDown RampMw,
    double SpinningMw,
    FuelCurve Fuel,
    ReservePrices Prices
)
{
    /// <summary>How far its schedule may move, which must leave the ramp for its spinning reserve.</summary>
    public UpDown ScheduleRampMw => SpinningMw > 0 ? RampMw with { Up = RampMw.Up - SpinningMw } : RampMw;
}
