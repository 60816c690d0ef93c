using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Periods;

/// <summary>Which units and lines a day has in each period, and within which limits.</summary>
/// <param name="Commitment">Null while every unit may run.</param>
internal sealed record GridAvailability(
    Market Market,
    Network Network,
    Horizon Horizon,
    Outage[]? Outages,
    DayCommitment? Commitment
)
{
    public static GridAvailability Of(MarketDay day) =>
        new(day.Market, day.Network, day.Horizon, day.Outages, day.Commitment);

    public GridPeriod[] Periods()
    {
        var flows = new PowerFlowCache(Network, Market.Security);
        return Series.Of(Horizon.Periods, t => new GridPeriod(
            flows.In(Outages, t),
            Array.ConvertAll(Network.Units, unit => TermsOf(unit, t))
        ));
    }

    public UnitPeriod TermsOf(ThermalUnit unit, int period)
    {
        var available = UnitIn(unit, period);
        var fuel = FuelCurve.Of(available, Market.FuelSegments).CheapestFirst();
        var plan = Commitment?.Units[unit.Row];
        return new UnitPeriod(
            plan?.On[period] ?? Outage.LimitOf(Outages, OutageType.Unit, unit.Row, period) != 0,
            available.MinMw,
            available.MaxMw,
            RampMwInto(unit, period),
            plan?.SpinningMw[period] ?? 0,
            fuel,
            Market.PricesOf(fuel)
        );
    }

    /// <summary>The unit as its outages and its commitment leave it in a period.</summary>
    public ThermalUnit UnitIn(ThermalUnit unit, int period) =>
        Commitment?.Units[unit.Row] switch
        {
            null => Derated(unit, period),
            var plan when !plan.On[period] => unit.Derated(0),
            var plan => Derated(unit, period).Narrowed(plan.MinMw[period], plan.MaxMw[period], Market.FuelSegments),
        };

    /// <summary>
    /// How far a unit may move on its way into a period. It may step into and out of an outage. At a start or stop, its
    /// limits stand for its ramp.
    /// </summary>
    public UpDown RampMwInto(ThermalUnit unit, int period) =>
        Commitment?.Units[unit.Row].IsSwitching[period] != true
        && (Outages is null || Derated(unit, period).MaxMw == Derated(unit, period - 1).MaxMw)
            ? unit.RampMwIn(Horizon.PeriodHours)
            : UpDown.Both(double.PositiveInfinity);

    private ThermalUnit Derated(ThermalUnit unit, int period) =>
        unit.Derated(Outage.LimitOf(Outages, OutageType.Unit, unit.Row, period));
}
