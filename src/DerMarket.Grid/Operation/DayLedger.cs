using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Operation;

/// <summary>What the periods of one day have deployed, shed and curtailed so far, and what that has cost.</summary>
internal sealed class DayLedger(PowerSystem system)
{
    private readonly double[][] _deployedMwh = ByDirectionAndProvider(system);
    private readonly double[][] _payments = ByDirectionAndProvider(system);
    private readonly double[][] _forcedSavings = ByDirectionAndProvider(system);

    /// <summary>The energy that ranges have forced beyond the awards.</summary>
    public double OutsideAwardsMwh { get; private set; }

    public double SpareRoomMwh { get; private set; }

    /// <summary>What spare room costs beyond its deployment price.</summary>
    public double SpareRoomCost { get; private set; }

    public int QuickStarts { get; private set; }

    public double QuickStartMwh { get; private set; }

    /// <summary>The starts and fuel outside the commitment, less those within it that did not happen.</summary>
    public double UnplannedRunningCost { get; private set; }

    public double SheddingMwh { get; private set; }

    public double CurtailmentMwh { get; private set; }

    public double ImbalanceMwh { get; private set; }

    public double DeployedMwh(Provider provider, Product product) => _deployedMwh[(int)product][provider.Index];

    /// <summary>What that energy earns, at each period's own price.</summary>
    public double Payment(Provider provider, Product product) => _payments[(int)product][provider.Index];

    /// <summary>By how much less a VPP is really paid, since forced energy earns no bid.</summary>
    public double ForcedSaving(VppProvider vpp, Product product) => _forcedSavings[(int)product][vpp.Index];

    public double Cost()
    {
        var market = system.Day.Market;
        return _payments.Sum(product => product.Sum())
            + (market.LoadSheddingPrice * SheddingMwh)
            + (market.CurtailmentPrice * CurtailmentMwh)
            + (market.ImbalancePrice * ImbalanceMwh)
            + SpareRoomCost
            + UnplannedRunningCost;
    }

    /// <param name="hours">For how long the dispatch holds.</param>
    public void Book(PeriodAwards awards, SystemState state, PeriodDispatch dispatch, double hours)
    {
        foreach (var provider in system.Providers)
        {
            if (
                provider is not UnitProvider { Unit.Rules: not null } unit
                || BookRunning(unit, state, dispatch, hours, awards.ScheduledMw(unit))
            )
            {
                BookDeployment(provider, awards, state, dispatch, hours);
            }
        }

        if (dispatch.Emergencies.Length > 0)
        {
            SheddingMwh += hours * dispatch.TotalMw(EmergencyKind.Shedding);
            CurtailmentMwh += hours * dispatch.TotalMw(EmergencyKind.Curtailment);
            ImbalanceMwh += hours * dispatch.TotalMw(EmergencyKind.Imbalance);
        }
    }

    private void BookDeployment(
        Provider provider,
        PeriodAwards awards,
        SystemState state,
        PeriodDispatch dispatch,
        double hours
    )
    {
        var (product, mw) = dispatch.DeploymentOf(provider, awards);
        if (mw == 0)
        {
            return;
        }

        var (scheduledMw, upPrice) = (awards.ScheduledMw(provider), provider.PricesIn(awards.Period).Deployment.Up);
        _deployedMwh[(int)product][provider.Index] += hours * mw;
        _payments[(int)product][provider.Index] +=
            product == Product.Up
                ? hours * mw * upPrice
                : hours * provider.DownPricesIn(awards.Period).CostPerHour(scheduledMw - mw, scheduledMw);
        if (provider is VppProvider vpp && vpp.OverbidIn(awards.Period)[product] is > 0 and var overbid)
        {
            var forcedMw = (product == Product.Down ? 1 : -1) * awards.ForcedMw(vpp, state);
            _forcedSavings[(int)product][vpp.Index] += hours * Math.Clamp(forcedMw, 0, mw) * overbid;
        }

        var outsideMw = mw - awards[provider, product];
        if (outsideMw <= system.ToleranceMw)
        {
            return;
        }

        var ordinary = awards.OrdinaryRangeOf(provider, state);
        var contingencyMw = product == Product.Up ? Math.Min(outsideMw, awards[provider, Product.Contingency]) : 0;
        if (provider is UnitProvider && system.Day.Market.Delivery.LastResort && !awards.HasLostUnit)
        {
            // Spare room goes first.
            contingencyMw = Math.Clamp(scheduledMw + mw - ordinary.MostMw, 0, contingencyMw);
        }

        outsideMw -= contingencyMw;
        var spareMw = Math.Min(outsideMw, mw - ordinary.DistanceTo(scheduledMw));
        spareMw = provider is UnitProvider && spareMw > system.ToleranceMw ? spareMw : 0;
        OutsideAwardsMwh += hours * (outsideMw - spareMw);
        SpareRoomMwh += hours * spareMw;
        SpareRoomCost += hours * spareMw * upPrice;
    }

    /// <returns>Whether the unit runs as planned, and so is paid for its deployment.</returns>
    private bool BookRunning(
        UnitProvider unit,
        SystemState state,
        PeriodDispatch dispatch,
        double hours,
        double scheduledMw
    )
    {
        var (t, before, runs) = (state.Period, state.Of(unit), state.Runs(unit, dispatch));
        var planned = unit.In(t);
        var plannedStart = planned.IsOn && state.ElapsedHours == 0 ? unit.StartCostFrom(unit.PlannedCondition(t)) : 0;
        UnplannedRunningCost += (runs ? unit.StartCostFrom(before) : 0) - plannedStart;
        if (runs && !planned.IsOn)
        {
            QuickStarts += before.IsOn ? 0 : 1;
            QuickStartMwh += hours * dispatch.InjectionMw(unit);
            UnplannedRunningCost += hours * unit.CapabilityIn(t).CostPerHourAt(dispatch.InjectionMw(unit));
        }
        else if (planned.IsOn && !runs)
        {
            UnplannedRunningCost -= hours * planned.Fuel.CostAt(scheduledMw - planned.MinMw);
        }

        return runs && planned.IsOn;
    }

    private static double[][] ByDirectionAndProvider(PowerSystem system) =>
        [new double[system.Providers.Length], new double[system.Providers.Length]];
}
