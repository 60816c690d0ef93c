using DerMarket.Cases;
using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Core.Optimization.Solvers;
using DerMarket.Fleets.Stores;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Operation;

namespace DerMarket.Tests.Firm;

public sealed class RealTimeDispatcherTests
{
    public static TheoryData<int> Seeds { get; } = [.. Enumerable.Range(0, 12)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Each_period_is_feasible_and_costs_what_a_general_solver_finds(int seed)
    {
        var random = new Random(seed);
        var model = ModelOf(RandomMarkets.Draw(seed), seed);
        var emergencies = 0;
        foreach (var actuals in Series.Of(6, _ => RandomDay(model, random)))
        {
            var day = new OperatedDay(model, actuals, keepsLog: false);
            var batch = DayBatch.Of(model, [day])[0];
            while (day.Period < model.Day.Forecast.Periods)
            {
                var awards = RandomAwards(model, day.Period, random);
                var dispatch = new RealTimeDispatcher(model, day.Period, awards).Dispatch(day);

                var cost =
                    dispatch.EmergencyCostPerHour(model.Day.Market)
                    + dispatch
                        .InjectionsMw.Minus(awards.ScheduledMw)
                        .Select(
                            (mw, i) =>
                                model
                                    .Periods[0]
                                    .Providers[i]
                                    .DeploymentPrice.Dot(new UpDown(Math.Max(0, mw), Math.Max(0, -mw)))
                        )
                        .Sum();
                Assert.Equal(LeastCost(model, day, awards, null), cost, 1e-3);
                Assert.Equal(cost, LeastCost(model, day, awards, dispatch), 1e-3);
                emergencies += dispatch.Emergencies.Length;
                batch.Advance(awards, [dispatch]);
            }
        }

        Assert.NotEqual(0, emergencies);
    }

    [Fact]
    public void The_dense_simplex_agrees_with_HiGHS_on_random_degenerate_programs()
    {
        var random = new Random(1);
        for (var trial = 0; trial < 300; trial++)
        {
            var costs = Series.Of(random.Next(2, 30), _ => (double)random.Next(4));
            var upper = Array.ConvertAll(costs, _ => random.Next(5) == 0 ? LinearModel.Unbounded : random.Next(1, 4));
            var feasible = Array.ConvertAll(costs, _ => (double)random.Next(2));
            var dense = new DenseDualSimplex(costs, upper, 1e-9);
            using var general = new LinearModel();
            var x = Series.Of(costs.Length, j => general.AddVariable(0, upper[j], costs[j]));
            for (var row = random.Next(1, 10); row > 0; row--)
            {
                var factors = Array.ConvertAll(costs, _ => (double)random.Next(-2, 3));
                var (least, most) = (factors.Dot(feasible) - random.Next(2), factors.Dot(feasible) + random.Next(2));
                general.AddRange(least, LinearExpression.Sum(x.Select((variable, j) => factors[j] * variable)), most);
                dense.AddRow(least, factors, most);
                dense.Solve();
                Assert.InRange(factors.Dot(Series.Of(costs.Length, j => dense[j])), least - 1e-7, most + 1e-7);
            }

            Assert.Equal(general.Solve(Token).Objective, costs.Dot(Series.Of(costs.Length, j => dense[j])), 1e-6);
        }
    }

    /// <summary>Odd seeds get a phase shifter and a shunt, and every fourth an island.</summary>
    private static RealTimeGridModel ModelOf(Case drawn, int seed)
    {
        var network = drawn.Day.Network;
        network =
            seed % 4 == 2 ? network with { Branches = network.Branches[..1] }
            : seed % 2 == 1
                ? network with
                {
                    Branches = [.. network.Branches[..2], network.Branches[2] with { ShiftDegrees = 3 }],
                    Buses = [.. network.Buses[..2], network.Buses[2] with { ShuntMw = 2 }],
                }
            : network;
        var fleets = drawn.BuildFleets();
        return new RealTimeGridModel(
            drawn.Day with
            {
                Network = network,
            },
            Array.ConvertAll(drawn.Day.Market.Vpps, vpp => new OperatedVpp(
                vpp,
                fleets[vpp.Id].BaselineMw,
                new FleetStores(fleets[vpp.Id]).Opening
            ))
        );
    }

    private static SampleDay RandomDay(RealTimeGridModel model, Random random) =>
        new(
            "day",
            1,
            Array.ConvertAll(model.Day.Forecast.OrderedSeries(), series =>
                Array.ConvertAll(series.Mw, mw => mw * random.Between(0.5, 1.5))
            )
        );

    private static PeriodAwards RandomAwards(RealTimeGridModel model, int t, Random random) =>
        new(
            [random.Between(10, 35), random.Between(0, 20), .. model.Vpps.Select(vpp => -vpp.BaselineMw[t])],
            Array.ConvertAll(model.Periods[0].Providers, _ => random.Next(3) * random.Between(0, 10)),
            Array.ConvertAll(model.Periods[0].Providers, _ => random.Next(3) * random.Between(0, 10))
        );

    /// <summary>The rule of one period, written out with bus angles.</summary>
    /// <param name="given">If not null, every action is held to this dispatch.</param>
    private static double LeastCost(
        RealTimeGridModel model,
        OperatedDay day,
        PeriodAwards awards,
        PeriodDispatch? given
    )
    {
        using var lp = new LinearModel();
        var (market, network) = (model.Day.Market, model.Day.Network);
        var netMw = Series.Of(3, bus =>
        {
            var loadMw = day.Actuals.SeriesMw[0][day.Period] * network.Buses[bus].LoadMw / 4;
            var windMw = bus == 1 ? day.Actuals.SeriesMw[1][day.Period] : 0;
            var sheddingMw = Held(
                lp.AddVariable(0, loadMw, market.LoadSheddingPrice),
                Given(EmergencyKind.Shedding, bus)
            );
            var curtailmentMw = Held(
                lp.AddVariable(0, windMw, market.CurtailmentPrice),
                Given(EmergencyKind.Curtailment, bus)
            );
            var imbalanceMw = Held(
                Signed(UpDown.Both(10 * market.LoadSheddingPrice)),
                Given(EmergencyKind.Imbalance, bus)
            );
            return windMw - loadMw - network.Buses[bus].ShuntMw + sheddingMw - curtailmentMw + imbalanceMw;
        });
        foreach (var (i, provider) in model.Periods[0].Providers.Index())
        {
            var mw = Held(awards.ScheduledMw[i] + Signed(provider.DeploymentPrice), given?.InjectionsMw[i]);
            lp.AddRange(day.LeastMw[i], mw, day.MostMw[i]);
            lp.AddRange(
                Math.Min(awards.ScheduledMw[i] - awards.DownMw[i], day.MostMw[i]),
                mw,
                Math.Max(awards.ScheduledMw[i] + awards.UpMw[i], day.LeastMw[i])
            );
            netMw[provider.Bus] += mw;
        }

        var angles = Series.Of(3, _ => lp.AddFreeVariable());
        foreach (var line in network.Branches)
        {
            var flowMw =
                network.BaseMva
                / line.Reactance
                * (angles[line.From - 1] - angles[line.To - 1] - double.DegreesToRadians(line.ShiftDegrees));
            lp.AddRange(-line.LimitMw ?? -1e9, flowMw, line.LimitMw ?? 1e9);
            netMw[line.From - 1] -= flowMw;
            netMw[line.To - 1] += flowMw;
        }

        Array.ForEach(netMw, mw => lp.AddEqual(mw, 0));
        return lp.Solve(Token).Objective;

        LinearExpression Signed(UpDown price) => lp.AddVariable(cost: price.Up) - lp.AddVariable(cost: price.Down);

        double? Given(EmergencyKind kind, int bus) =>
            given?.Emergencies.Where(action => action.Kind == kind && action.Bus == bus).Sum(action => action.Mw);

        LinearExpression Held(LinearExpression mw, double? value)
        {
            lp.AddRange(value - 1e-8 ?? -1e9, mw, value + 1e-8 ?? 1e9);
            return mw;
        }
    }
}
