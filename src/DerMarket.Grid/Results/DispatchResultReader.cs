using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Results;

/// <summary>
/// Turns a solved dispatch of a whole day into its result. Costs are added up from the awards, so the two always agree.
/// </summary>
internal static class DispatchResultReader
{
    public static ClearingResult ReadResult(this StochasticDispatch dispatch, MarketDay day, LpSolution solution) =>
        ReadResult(day, new SolvedDispatch([new SolvedWindow(dispatch, solution, dispatch.Horizon.Periods)]));

    public static ClearingResult ReadResult(MarketDay day, SolvedDispatch solved)
    {
        var problem = solved.First.Problem;
        var (shedding, curtailment, prices) = (solved.Shedding, solved.Curtailment, solved.Prices);
        var units = Array.ConvertAll(solved.Units, unit => unit.ToStatement());
        var vpps = problem.Vpps.Zip(solved.BaselinesMw, solved.Vpps).Select(VppResultOf).ToArray();
        var parts = new CostBreakdown(
            units.Sum(unit => unit.CapacityPayment),
            vpps.Sum(vpp => vpp.Statement.CapacityPayment),
            units.Sum(unit => unit.ExpectedDeploymentPayment),
            vpps.Sum(vpp => vpp.Statement.ExpectedDeploymentPayment),
            curtailment.CostAt(problem.Prices.Curtailment),
            shedding.CostAt(problem.Prices.Shedding)
        );
        var fuel = (day.Commitment?.StartupCost ?? 0) + solved.FuelCost;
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
            PeriodMinutes = problem.PeriodMinutes,
            Method = day.Market.Solver.Method,
            Cost = new Cost(fuel + reserve, fuel, reserve, parts),
            ExpectedDerDeploymentMwh = vpps.Sum(vpp =>
                vpp.Statement.ExpectedDeploymentMwh.Up + vpp.Statement.ExpectedDeploymentMwh.Down
            ),
            ExpectedSheddingMwh = shedding.ExpectedMwh,
            ExpectedCurtailmentMwh = curtailment.ExpectedMwh,
            Warnings = DayAheadWarnings(shedding.DayAheadMwh, curtailment.DayAheadMwh),
            PeriodStarts =
            [
                .. day.PeriodStarts()
                    .Chunk(problem.PeriodMinutes / day.Market.PeriodMinutes)
                    .Select(starts => starts[0]),
            ],
            Scenarios = Array.ConvertAll(problem.Scenarios, scenario => scenario.Name),
            Probabilities = solved.First.Probabilities,
            Generators =
            [
                .. problem
                    .Units.Zip(solved.SchedulesMw, solved.Units)
                    .Select(unit => new GeneratorResult(
                        unit.First.Row,
                        unit.Second,
                        unit.Third.CapacityMw(Product.Up),
                        unit.Third.CapacityMw(Product.Down)
                    )),
            ],
            Vpps = vpps,
            Prices = PeriodPrices.ByBus(day.Network, prices),
            BindingLines = PeriodPrices.BindingLines(day.Network, prices),
            LineLoadings = PeriodPrices.Loadings(day.Network, prices),
        };
    }

    public static string[] DayAheadWarnings(double sheddingMwh, double curtailmentMwh) =>
        [.. Warn(sheddingMwh, "load is shed"), .. Warn(curtailmentMwh, "renewable output is curtailed")];

    private static VppResult VppResultOf(
        (DispatchParticipant Participant, double[] BaselineMw, ReserveDeployments Reserve) vpp
    ) =>
        new(
            vpp.Participant.Vpp.Id,
            vpp.BaselineMw,
            vpp.Reserve.CapacityMw(Product.Up),
            vpp.Reserve.CapacityMw(Product.Down),
            vpp.Reserve.ToStatement(),
            Array.ConvertAll(vpp.Reserve.NetUpMw, vpp.BaselineMw.Minus)
        );

    private static string[] Warn(double mwh, string what) =>
        mwh > 1e-6 ? [$"{mwh:G6} MWh of {what} in the day-ahead schedule."] : [];
}
