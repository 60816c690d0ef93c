using DerMarket.Cases;
using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Core.Optimization.Solvers;
using DerMarket.Fleets.Stores;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;

namespace DerMarket.Tests.Firm;

public sealed class RealTimeDispatcherTests
{
    public static TheoryData<int> Seeds { get; } = [.. Enumerable.Range(0, 24)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Each_period_is_feasible_and_costs_what_a_general_solver_finds(int seed)
    {
        var random = new Random(seed);
        var system = SystemOf(RandomMarkets.Draw(seed), seed);
        var emergencies = 0;
        for (var day = 0; day < 6; day++)
        {
            for (var state = system.InitialState(); state.Period < system.Horizon.Periods; )
            {
                var awards = RandomAwards(system, state.Period, random);
                var estimate = RandomEstimate(system, state.Period, random);

                var dispatch = new RealTimeDispatcher(system, awards).Dispatch(state, estimate);

                var cost =
                    dispatch.EmergencyCostPerHour(system.Day.Market)
                    + system.Providers.Sum(provider =>
                    {
                        var (product, mw) = dispatch.DeploymentOf(provider, awards);
                        return mw * provider.PricesIn(awards.Period).Deployment[product];
                    });
                Assert.Equal(LeastCost(system, (state, estimate), awards, null), cost, 1e-3);
                Assert.Equal(cost, LeastCost(system, (state, estimate), awards, dispatch), 1e-3);
                emergencies += dispatch.Emergencies.Length;
                state = system.Next(state, dispatch);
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
            costs =
            [
                .. costs.Zip(upper, (cost, most) => most < LinearModel.Unbounded && trial % 2 == 1 ? cost - 2 : cost),
            ];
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
                Assert.True(dense.TrySolve());
                Assert.InRange(factors.Dot(Series.Of(costs.Length, j => dense[j])), least - 1e-7, most + 1e-7);
            }

            Assert.Equal(general.Solve(Token).Objective, costs.Dot(Series.Of(costs.Length, j => dense[j])), 1e-6);
        }
    }

    /// <summary>
    /// Odd seeds get a phase shifter and a shunt, and every fourth an island. From 12 on, down is paid back.
    /// </summary>
    private static PowerSystem SystemOf(Case drawn, int seed)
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
        var market = drawn.Day.Market with
        {
            FuelSegments = seed < 12 ? 4 : 1,
            ThermalDeploymentPriceFactor = new DeploymentFactor(1.3, seed < 12 ? 1.3 : -0.7),
            Vpps = Array.ConvertAll(drawn.Day.Market.Vpps, vpp =>
                vpp with
                {
                    DeploymentPrice = new(13, seed < 12 ? 13 : -10),
                }
            ),
        };
        var fleets = drawn.BuildFleets();
        return new PowerSystem(
            drawn.Day with
            {
                Network = network,
                Market = market,
            },
            Array.ConvertAll(market.Vpps, vpp => new OperatedVpp(
                vpp,
                fleets[vpp.Id].BaselineMw,
                new FleetStores(fleets[vpp.Id]).Opening
            ))
        );
    }

    private static Estimate RandomEstimate(PowerSystem system, int t, Random random) =>
        new(Array.ConvertAll(system.OrderedSeries, series => series.Mw[t] * random.Between(0.5, 1.5)));

    private static PeriodAwards RandomAwards(PowerSystem system, int t, Random random) =>
        new(
            system,
            t,
            unit => unit == system.Units[0] ? random.Between(10, 35) : random.Between(0, 20),
            (_, product) => product == Product.Contingency ? 0 : random.Next(3) * random.Between(0, 10),
            _ => default
        );

    /// <summary>The rule of one period, written out with bus angles.</summary>
    /// <param name="given">If not null, every action is held to this dispatch.</param>
    private static double LeastCost(
        PowerSystem system,
        (SystemState State, Estimate Estimate) period,
        PeriodAwards awards,
        PeriodDispatch? given
    )
    {
        using var lp = new LinearModel();
        var (market, network) = (system.Day.Market, system.Day.Network);
        var netMw = Series.Of(3, bus =>
        {
            var loadMw = period.Estimate.SeriesMw[0] * network.Buses[bus].LoadMw / 4;
            var windMw = bus == 1 ? period.Estimate.SeriesMw[1] : 0;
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
        foreach (var provider in system.Providers)
        {
            var (scheduledMw, (leastMw, mostMw)) = (awards.ScheduledMw(provider), period.State.RangeOf(provider));
            var mw = Held(
                scheduledMw + Signed(provider.PricesIn(awards.Period).Deployment),
                given?.InjectionMw(provider)
            );
            lp.AddRange(leastMw, mw, mostMw);
            lp.AddRange(
                Math.Min(scheduledMw - awards[provider, Product.Down], mostMw),
                mw,
                Math.Max(scheduledMw + awards[provider, Product.Up], leastMw)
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
