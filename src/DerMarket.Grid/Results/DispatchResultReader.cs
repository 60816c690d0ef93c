using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;

namespace DerMarket.Grid.Results;

/// <summary>
/// Reads awards and costs from a solved dispatch. Costs are added up from the awards, so the two always agree.
/// </summary>
internal static class DispatchResultReader
{
    public static ClearingResult ReadResult(this StochasticDispatch dispatch, LpSolution solution)
    {
        var day = dispatch.Day;
        var hours = dispatch.Day.Horizon.PeriodHours;
        var (unitDeployments, vppDeployments) = ReadDeployments(dispatch, solution);
        var (dayAheadShedding, shedding) = Energies(balance => balance.SheddingMw);
        var (dayAheadCurtailment, curtailment) = Energies(balance => balance.CurtailmentMw);

        var units = dispatch
            .Units.Zip(unitDeployments, (unit, deployments) =>
                deployments.ToStatement(unit.CapacityPrice, unit.DeploymentPrice)
            )
            .ToArray();
        VppResult[] vpps =
        [
            .. dispatch
                .Vpps.Select(vpp => vpp.Participant)
                .Zip(vppDeployments, (vpp, deployments) =>
                    new VppResult(
                        vpp.Vpp.Id,
                        vpp.BaselineMw,
                        deployments.CapacityMw(+1),
                        deployments.CapacityMw(-1),
                        deployments.ToStatement(vpp.Vpp.CapacityPrice, vpp.Vpp.DeploymentPrice),
                        Array.ConvertAll(deployments.NetUpMw, vpp.BaselineMw.Minus)
                    )
                ),
        ];
        var parts = new CostBreakdown(
            units.Sum(unit => unit.CapacityPayment),
            vpps.Sum(vpp => vpp.Statement.CapacityPayment),
            units.Sum(unit => unit.ExpectedDeploymentPayment),
            vpps.Sum(vpp => vpp.Statement.ExpectedDeploymentPayment),
            day.Market.CurtailmentPrice * (dayAheadCurtailment + curtailment),
            day.Market.LoadSheddingPrice * (dayAheadShedding + shedding)
        );
        var fuel = dispatch.Units.Sum(unit => solution[unit.FuelCost]);
        var reserve =
            parts.ThermalCapacity
            + parts.VppCapacity
            + parts.ThermalDeployment
            + parts.VppDeployment
            + parts.Curtailment
            + parts.Shedding;

        return new ClearingResult
        {
            DeliveryDate = day.DeliveryDate,
            PeriodMinutes = day.Market.PeriodMinutes,
            Method = day.Market.Solver.Method,
            Cost = new Cost(fuel + reserve, fuel, reserve, parts),
            ExpectedDerDeploymentMwh = vpps.Sum(vpp =>
                vpp.Statement.ExpectedDeploymentMwh.Up + vpp.Statement.ExpectedDeploymentMwh.Down
            ),
            ExpectedSheddingMwh = shedding,
            ExpectedCurtailmentMwh = curtailment,
            DayAheadSheddingMwh = dayAheadShedding,
            DayAheadCurtailmentMwh = dayAheadCurtailment,
            Warnings = DayAheadWarnings(dayAheadShedding, dayAheadCurtailment),
            PeriodStarts = day.PeriodStarts(),
            Scenarios = Array.ConvertAll(day.Forecast.Scenarios, scenario => scenario.Name),
            Probabilities = dispatch.Probabilities,
            Generators =
            [
                .. dispatch.Units.Zip(unitDeployments, (unit, deployments) =>
                    new GeneratorResult(
                        unit.Unit.Row,
                        solution[unit.ScheduleMw],
                        deployments.CapacityMw(+1),
                        deployments.CapacityMw(-1)
                    )
                ),
            ],
            Vpps = vpps,
            Prices = dispatch.ReadPrices(solution),
            BindingLines = dispatch.ReadBindingLines(solution),
        };

        (double DayAhead, double Expected) Energies(Func<PowerBalance, LinearExpression> mw) =>
            (
                Energy(dispatch.DayAheadBalances, mw),
                dispatch
                    .ScenarioBalances.Select((balances, s) => dispatch.Probabilities[s] * Energy(balances, mw))
                    .Sum()
            );

        double Energy(PowerBalance[] balances, Func<PowerBalance, LinearExpression> mw) =>
            hours
            * balances
                .Select(balance => solution[mw(balance)])
                .Where(value => value > LinearExpression.Negligible)
                .Sum();
    }

    public static string[] DayAheadWarnings(double sheddingMwh, double curtailmentMwh) =>
        [.. Warn(sheddingMwh, "load is shed"), .. Warn(curtailmentMwh, "renewable output is curtailed")];

    /// <summary>
    /// Agents answer a millionth inside their feasible sets, and units would be awarded that millionth. What is dropped
    /// of a VPP's award is only the solver's rounding, and must stay below the watt by which setpoints may miss a call.
    /// </summary>
    private static (ReserveDeployments[] Units, ReserveDeployments[] Vpps) ReadDeployments(
        StochasticDispatch dispatch,
        LpSolution solution
    )
    {
        var units = Array.ConvertAll(dispatch.Units, unit => new ReserveDeployments(
            dispatch,
            Series.Of(dispatch.Probabilities.Length, s =>
                unit.Reserve is null ? new double[dispatch.Day.Horizon.Periods] : solution[unit.Reserve.NetUpMw[s]]
            )
        ));
        var vpps = Array.ConvertAll(dispatch.Vpps, vpp => new ReserveDeployments(
            dispatch,
            [.. vpp.DeviationMw.Select(mw => solution[mw].Times(-1))]
        ));
        var largestMw = units.Concat(vpps).Select(deployments => deployments.LargestMw).DefaultIfEmpty().Max();
        return (
            Array.ConvertAll(units, deployments =>
                deployments.WithoutRoundOff(Math.Clamp(2e-6 * largestMw, LinearExpression.Negligible, 5e-5))
            ),
            Array.ConvertAll(vpps, deployments =>
                deployments.WithoutRoundOff(Math.Clamp(1e-7 * deployments.LargestMw, LinearExpression.Negligible, 5e-7))
            )
        );
    }

    private static string[] Warn(double mwh, string what) =>
        mwh > 1e-6 ? [$"{mwh:G6} MWh of {what} in the day-ahead schedule."] : [];
}
