using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Results;

/// <summary>Reads awards and costs from a solved dispatch. Costs are added up from the awards, so the two always agree.</summary>
public static class ResultReader
{
    public static ClearingResult ReadResult(this Dispatch dispatch, Solution solution)
    {
        var (day, hours) = (dispatch.Day, dispatch.Day.Horizon.PeriodHours);
        var unitCalls = Array.ConvertAll(dispatch.Units, unit => new Calls(
            dispatch, Series.Of(dispatch.Probabilities.Length, s => unit.Reserve is null ? new double[day.Horizon.Periods] : solution[unit.Reserve.NetUpMw[s]])));
        var vppCalls = Array.ConvertAll(dispatch.Vpps, vpp => new Calls(dispatch, [.. vpp.DeviationMw.Select(mw => solution[mw].Times(-1))]));
        var (dayAheadShedding, shedding) = Energies(balance => balance.SheddingMw);
        var (dayAheadCurtailment, curtailment) = Energies(balance => balance.CurtailmentMw);

        var fuel = dispatch.Units.Sum(unit => solution[unit.FuelCost]);
        var reserve = dispatch.Units.Zip(unitCalls, (unit, calls) => calls.Cost(unit.CapacityPrice, unit.DeploymentPrice)).Sum()
            + dispatch.Vpps.Zip(vppCalls, (vpp, calls) => calls.Cost(vpp.Participant.Vpp.CapacityPrice, vpp.Participant.Vpp.DeploymentPrice)).Sum()
            + (day.Market.LoadSheddingPrice * (dayAheadShedding + shedding))
            + (day.Market.CurtailmentPrice * (dayAheadCurtailment + curtailment));

        return new ClearingResult
        {
            DeliveryDate = day.DeliveryDate,
            PeriodMinutes = day.Market.PeriodMinutes,
            Method = day.Market.Solver.Method,
            Cost = new Cost(fuel + reserve, fuel, reserve),
            ExpectedDerDeploymentMwh = vppCalls.Sum(calls => calls.ExpectedMwh(+1) + calls.ExpectedMwh(-1)),
            ExpectedSheddingMwh = shedding,
            ExpectedCurtailmentMwh = curtailment,
            Warnings = [.. Warn(dayAheadShedding, "load is shed"), .. Warn(dayAheadCurtailment, "renewable output is curtailed")],
            Scenarios = Array.ConvertAll(day.Forecast.Scenarios, scenario => scenario.Name),
            Generators = [.. dispatch.Units.Zip(unitCalls, (unit, calls) =>
                new GeneratorResult(unit.Unit.Row, solution[unit.ScheduleMw], calls.CapacityMw(+1), calls.CapacityMw(-1)))],
            Vpps = [.. dispatch.Vpps.Select(vpp => vpp.Participant).Zip(vppCalls, (vpp, calls) =>
                new VppResult(vpp.Vpp.Id, vpp.BaselineMw, calls.CapacityMw(+1), calls.CapacityMw(-1), Array.ConvertAll(calls.NetUpMw, vpp.BaselineMw.Minus)))],
        };

        (double DayAhead, double Expected) Energies(Func<Balance, Linear> mw) =>
            (Energy(dispatch.DayAheadBalances, mw), dispatch.ScenarioBalances.Select((balances, s) => dispatch.Probabilities[s] * Energy(balances, mw)).Sum());

        double Energy(Balance[] balances, Func<Balance, Linear> mw) => hours * balances.Sum(balance => Math.Max(0, solution[mw(balance)]));
    }

    private static string[] Warn(double mwh, string what) => mwh > 1e-6 ? [$"{mwh:G6} MWh of {what} in the day-ahead schedule."] : [];

    /// <summary>A provider's net up deployment by scenario and period. A direction is +1 for up and −1 for down.</summary>
    private sealed record Calls(Dispatch Dispatch, double[][] NetUpMw)
    {
        private double PeriodHours => Dispatch.Day.Horizon.PeriodHours;

        public double[] CapacityMw(int direction) => Series.Of(NetUpMw[0].Length, t => Math.Max(0, NetUpMw.Max(mw => direction * mw[t])));

        public double ExpectedMwh(int direction) =>
            PeriodHours * NetUpMw.Select((mw, s) => Dispatch.Probabilities[s] * mw.Sum(value => Math.Max(0, direction * value))).Sum();

        public double Cost(UpDown capacityPrice, UpDown deploymentPrice) =>
            (PeriodHours * ((capacityPrice.Up * CapacityMw(+1).Sum()) + (capacityPrice.Down * CapacityMw(-1).Sum())))
            + (deploymentPrice.Up * ExpectedMwh(+1)) + (deploymentPrice.Down * ExpectedMwh(-1));
    }
}
