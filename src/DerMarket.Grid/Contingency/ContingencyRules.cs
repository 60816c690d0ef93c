using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Contingency;

/// <summary>What contingency reserve must cover on a day, and how much of it a unit may sell.</summary>
internal sealed class ContingencyRules
{
    /// <summary>A lack costs less than shedding, so no load is shed to hold reserve.</summary>
    private const double LackShare = 0.9;

    private readonly Market _market;
    private readonly SecuritySettings _security;

    private ContingencyRules(Market market, SecuritySettings security) => (_market, _security) = (market, security);

    /// <summary>The loss that is covered. Null for all that the lost unit gives.</summary>
    public double? LossMw => _security.UnitLoss!.Mw;

    /// <summary>Per MW and hour that cannot be bought.</summary>
    public double LackPrice => LackShare * _market.LoadSheddingPrice;

    /// <summary>
    /// For how many periods it must last. On a live day a unit may fail at the very end of the first.
    /// </summary>
    public int Periods =>
        (int)Math.Ceiling(_security.SustainMinutes / _market.PeriodMinutes) + (_market.Delivery.Live ? 1 : 0);

    /// <summary>Null for a market that buys none. Only the method firm does.</summary>
    public static ContingencyRules? Of(Market market) => market.Solver.Method == Method.Firm ? Given(market) : null;

    /// <summary>Whatever the method, for awards that are made already.</summary>
    public static ContingencyRules? Given(Market market) =>
        market.Security is { UnitLoss: not null } security ? new ContingencyRules(market, security) : null;

    /// <summary>The periods of the day through which the reserve of this one must last.</summary>
    public IEnumerable<int> Window(int period, int periods) =>
        Enumerable.Range(period, Math.Min(Periods, periods - period));

    /// <summary>What a running unit ramps within the response time, or within a period if that is shorter.</summary>
    public double RunningMw(ThermalUnit unit) =>
        Math.Min(
            unit.MaxMw - unit.MinMw,
            unit.RampMwIn(Math.Min(_security.ResponseMinutes, _market.PeriodMinutes) / 60).Up
        );

    /// <summary>What a stopped unit reaches in time: its least output, and what it ramps in the minutes left.</summary>
    public double StoppedMw(ThermalUnit unit, UnitCapability own)
    {
        // Only a live day can wait for a start that takes longer than a period.
        var minutes = Math.Min(_security.ResponseMinutes, _market.Delivery.Live ? 60 : _market.PeriodMinutes);
        return (minutes - unit.Rules?.StartMinutes) switch
        {
            0 => own.MinMw,
            > 0 and var left => Math.Min(own.StartMw, own.MinMw + unit.RampMwIn(left / 60).Up),
            _ => 0,
        };
    }

    /// <summary>Whether a unit that is stopped now could answer a loss at the next dispatch.</summary>
    public bool ComesBackInTime(ThermalUnit unit) =>
        60 * unit.Rules?.MinDownHours
        <= (_market.Delivery.Live ? _market.DispatchMinutes + unit.Rules?.StartMinutes : _market.PeriodMinutes);

    /// <summary>By period: the most that a VPP may sell.</summary>
    public double[] OffersMw(OperatedVpp vpp) =>
        Array.ConvertAll(new HeldEnergy(vpp.Set, vpp.BaselineMw, Periods, vpp.GoesOnTomorrow).OffersMw(), mw =>
            Math.Min(mw, vpp.Vpp.MaxMw ?? mw)
        );

    /// <inheritdoc cref="HeldEnergy.FloorsFor"/>
    public double[] FloorsFor(VppProvider vpp, double[] awardsMw) =>
        new HeldEnergy(vpp.Set, vpp.BaselineMw, Periods, vpp.Operated.GoesOnTomorrow).FloorsFor(awardsMw);

    /// <summary>The most that a committed unit may sell. It must stay available for as long as that lasts.</summary>
    public double OfferMw(UnitProvider unit, int period, int periods)
    {
        var window = Window(period, periods);
        if (unit.In(period).IsOn)
        {
            return window.All(t => unit.In(t).IsOn) ? RunningMw(unit.Unit) : 0;
        }

        return unit.DutyIn(period, unit.PlannedCondition(period), elapsedHours: 0) == UnitDuty.MayStart
            ? window.Min(t => StoppedMw(unit.Unit, unit.CapabilityIn(t)))
            : 0;
    }
}
