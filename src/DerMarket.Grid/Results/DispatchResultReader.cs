using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Results;

/// <summary>
/// Reads awards and costs from a solved dispatch. Costs are added up from the awards, so the two always agree.
/// </summary>
internal static class DispatchResultReader
{
    public static ClearingResult ReadResult(this StochasticDispatch dispatch, LpSolution solution) =>
        ReadResult(dispatch.Day, [new SolvedWindow(dispatch, solution, dispatch.Day.Horizon.Periods)]);

    public static ClearingResult ReadResult(MarketDay day, SolvedWindow[] windows)
    {
        var dispatch = windows[0].Dispatch;
        var hours = day.Horizon.PeriodHours;
        var balances = windows.SelectMany(window => window.Balances()).ToArray();
        var (unitDeployments, vppDeployments) = ReadDeployments(windows);
        unitDeployments =
        [
            .. unitDeployments.Zip(day.Network.Units, (own, unit) =>
                own with
                {
                    SpinningMw = day.Commitment?.Units[unit.Row].SpinningMw,
                }
            ),
        ];
        var (dayAheadShedding, shedding) = Energies(balance => balance.SheddingMw);
        var (dayAheadCurtailment, curtailment) = Energies(balance => balance.CurtailmentMw);

        var units = unitDeployments
            .Select(
                (deployments, i) =>
                    deployments.ToStatement([
                        .. windows.SelectMany(window => window.Dispatch.Units[i].Prices[..window.Periods]),
                    ])
            )
            .ToArray();
        VppResult[] vpps =
        [
            .. dispatch
                .Vpps.Select(
                    (vpp, v) =>
                        vpp.Participant with
                        {
                            BaselineMw =
                            [
                                .. windows.SelectMany(window =>
                                    window.Dispatch.Vpps[v].Participant.BaselineMw[..window.Periods]
                                ),
                            ],
                        }
                )
                .Zip(vppDeployments, (vpp, deployments) =>
                    new VppResult(
                        vpp.Vpp.Id,
                        vpp.BaselineMw,
                        deployments.CapacityMw(+1),
                        deployments.CapacityMw(-1),
                        deployments.ToStatement(day.PricesOf(vpp.Vpp)),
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
        var fuel =
            (day.Commitment?.StartupCost ?? 0)
            + windows.Sum(window => window.Dispatch.Units.Sum(unit => window.Solution[unit.FuelCost(window.Periods)]));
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
                .. unitDeployments.Select(
                    (deployments, i) =>
                        new GeneratorResult(
                            dispatch.Units[i].Unit.Row,
                            [
                                .. windows.SelectMany(window =>
                                    window.Solution[window.Dispatch.Units[i].ScheduleMw[..window.Periods]]
                                ),
                            ],
                            deployments.CapacityMw(+1),
                            deployments.CapacityMw(-1)
                        )
                ),
            ],
            Vpps = vpps,
            Prices = NodalPriceReader.ReadPrices(day, windows),
            BindingLines = NodalPriceReader.ReadBindingLines(day, windows),
        };

        (double DayAhead, double Expected) Energies(Func<PowerBalance, LinearExpression> mw) =>
            (Energy(0, mw), dispatch.Probabilities.Select((probability, s) => probability * Energy(s + 1, mw)).Sum());

        double Energy(int balance, Func<PowerBalance, LinearExpression> mw) =>
            hours
            * balances
                .Select(period => period.Solution[mw(period.Balances[balance])])
                .Where(value => value > LinearExpression.Negligible)
                .Sum();
    }

    public static string[] DayAheadWarnings(double sheddingMwh, double curtailmentMwh) =>
        [.. Warn(sheddingMwh, "load is shed"), .. Warn(curtailmentMwh, "renewable output is curtailed")];

    /// <summary>
    /// Agents answer a millionth inside their feasible sets, and units would be awarded that millionth. What is dropped
    /// of a VPP's award is only the solver's rounding, and must stay below the watt by which setpoints may miss a call.
    /// </summary>
    private static (ReserveDeployments[] Units, ReserveDeployments[] Vpps) ReadDeployments(SolvedWindow[] windows)
    {
        var dispatch = windows[0].Dispatch;
        var units = Series.Of(dispatch.Units.Length, i =>
            Join(
                (window, s) =>
                    window.Dispatch.Units[i].Reserve is { } reserve
                        ? window.Values(reserve.NetUpMw[s])
                        : new double[window.Periods]
            )
        );
        var vpps = Series.Of(dispatch.Vpps.Length, v =>
            Join((window, s) => window.Values(window.Dispatch.Vpps[v].DeviationMw[s]).Times(-1))
        );
        var largestMw = units.Concat(vpps).Select(deployments => deployments.LargestMw).DefaultIfEmpty().Max();
        return (
            Array.ConvertAll(units, deployments =>
                deployments.WithoutRoundOff(Math.Clamp(2e-6 * largestMw, LinearExpression.Negligible, 5e-5))
            ),
            Array.ConvertAll(vpps, deployments =>
                deployments.WithoutRoundOff(Math.Clamp(1e-7 * deployments.LargestMw, LinearExpression.Negligible, 5e-7))
            )
        );

        ReserveDeployments Join(Func<SolvedWindow, int, double[]> netUpMw) =>
            new(
                dispatch,
                Series.Of(dispatch.Probabilities.Length, s =>
                    windows.SelectMany(window => netUpMw(window, s)).ToArray()
                )
            );
    }

    private static string[] Warn(double mwh, string what) =>
        mwh > 1e-6 ? [$"{mwh:G6} MWh of {what} in the day-ahead schedule."] : [];
}
