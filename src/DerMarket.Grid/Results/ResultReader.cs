using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;

namespace DerMarket.Grid.Results;

/// <summary>Reads awards and costs from a solved dispatch. Costs are added up from the awards, so the two always agree.</summary>
internal static class ResultReader
{
    public static ClearingResult ReadResult(this Dispatch dispatch, Solution solution)
    {
        var (day, hours) = (dispatch.Day, dispatch.Day.Horizon.PeriodHours);
        var (unitCalls, vppCalls) = ReadCalls(dispatch, solution);
        var (dayAheadShedding, shedding) = Energies(balance => balance.SheddingMw);
        var (dayAheadCurtailment, curtailment) = Energies(balance => balance.CurtailmentMw);

        var units = dispatch.Units.Zip(unitCalls, (unit, calls) => calls.Settle(unit.CapacityPrice, unit.DeploymentPrice)).ToArray();
        VppResult[] vpps = [.. dispatch.Vpps.Select(vpp => vpp.Participant).Zip(vppCalls, (vpp, calls) => new VppResult(
            vpp.Vpp.Id, vpp.BaselineMw, calls.CapacityMw(+1), calls.CapacityMw(-1), calls.Settle(vpp.Vpp.CapacityPrice, vpp.Vpp.DeploymentPrice), Array.ConvertAll(calls.NetUpMw, vpp.BaselineMw.Minus)))];
        var parts = new CostBreakdown(
            units.Sum(unit => unit.CapacityPayment),
            vpps.Sum(vpp => vpp.Statement.CapacityPayment),
            units.Sum(unit => unit.ExpectedDeploymentPayment),
            vpps.Sum(vpp => vpp.Statement.ExpectedDeploymentPayment),
            day.Market.CurtailmentPrice * (dayAheadCurtailment + curtailment),
            day.Market.LoadSheddingPrice * (dayAheadShedding + shedding));
        var fuel = dispatch.Units.Sum(unit => solution[unit.FuelCost]);
        var reserve = parts.ThermalCapacity + parts.VppCapacity + parts.ThermalDeployment + parts.VppDeployment + parts.Curtailment + parts.Shedding;

        return new ClearingResult
        {
            DeliveryDate = day.DeliveryDate,
            PeriodMinutes = day.Market.PeriodMinutes,
            Method = day.Market.Solver.Method,
            Cost = new Cost(fuel + reserve, fuel, reserve, parts),
            ExpectedDerDeploymentMwh = vpps.Sum(vpp => vpp.Statement.ExpectedDeploymentMwh.Up + vpp.Statement.ExpectedDeploymentMwh.Down),
            ExpectedSheddingMwh = shedding,
            ExpectedCurtailmentMwh = curtailment,
            Warnings = [.. Warn(dayAheadShedding, "load is shed"), .. Warn(dayAheadCurtailment, "renewable output is curtailed")],
            PeriodStarts = Series.Of(day.Horizon.Periods, t => TimeZoneInfo.ConvertTime(day.LocalDay.Start.AddMinutes(t * day.Market.PeriodMinutes), day.Market.Zone)),
            Scenarios = Array.ConvertAll(day.Forecast.Scenarios, scenario => scenario.Name),
            Probabilities = dispatch.Probabilities,
            Generators = [.. dispatch.Units.Zip(unitCalls, (unit, calls) => new GeneratorResult(unit.Unit.Row, solution[unit.ScheduleMw], calls.CapacityMw(+1), calls.CapacityMw(-1)))],
            Vpps = vpps,
            Prices = dispatch.ReadPrices(solution),
            BindingLines = dispatch.ReadBindingLines(solution),
        };

        (double DayAhead, double Expected) Energies(Func<Balance, Linear> mw) =>
            (Energy(dispatch.DayAheadBalances, mw), dispatch.ScenarioBalances.Select((balances, s) => dispatch.Probabilities[s] * Energy(balances, mw)).Sum());

        double Energy(Balance[] balances, Func<Balance, Linear> mw) => hours * balances.Select(balance => solution[mw(balance)]).Where(value => value > Linear.Negligible).Sum();
    }

    /// <summary>
    /// Agents answer a millionth inside their reach, and units would be awarded that millionth. A VPP's dust is only the solver's
    /// rounding, and must stay below the watt by which setpoints may miss a call.
    /// </summary>
    private static (Calls[] Units, Calls[] Vpps) ReadCalls(Dispatch dispatch, Solution solution)
    {
        var units = Array.ConvertAll(dispatch.Units, unit => new Calls(
            dispatch, Series.Of(dispatch.Probabilities.Length, s => unit.Reserve is null ? new double[dispatch.Day.Horizon.Periods] : solution[unit.Reserve.NetUpMw[s]])));
        var vpps = Array.ConvertAll(dispatch.Vpps, vpp => new Calls(dispatch, [.. vpp.DeviationMw.Select(mw => solution[mw].Times(-1))]));
        var largestMw = units.Concat(vpps).Select(calls => calls.LargestMw).DefaultIfEmpty().Max();
        return (
            Array.ConvertAll(units, calls => calls.Without(Math.Clamp(2e-6 * largestMw, Linear.Negligible, 5e-5))),
            Array.ConvertAll(vpps, calls => calls.Without(Math.Clamp(1e-7 * calls.LargestMw, Linear.Negligible, 5e-7))));
    }

    private static string[] Warn(double mwh, string what) => mwh > 1e-6 ? [$"{mwh:G6} MWh of {what} in the day-ahead schedule."] : [];
}
