using DerMarket.Cases;
using DerMarket.Core;
using DerMarket.Fleets.Stores;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Periods;

namespace DerMarket.Tests.Grid;

public sealed class SystemStateTests
{
    public static TheoryData<int> Seeds { get; } = [.. Enumerable.Range(0, 6)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Days_that_move_on_together_end_as_each_would_alone_and_as_its_stores_say(int seed)
    {
        var random = new Random(seed);
        var system = SystemOf(RandomMarkets.Draw(seed));
        var vpp = system.Vpps[0];
        var states = Series.Of(StateTransition.Lanes, _ => system.InitialState());
        var fills = Array.ConvertAll(states, _ => vpp.Set.InitialFills());
        var logs = Array.ConvertAll(states, _ => new List<PeriodDispatch>());
        for (var t = 0; t + 1 < system.Horizon.Periods; t++)
        {
            var dispatches = Array.ConvertAll(states, state => RandomDispatch(system, state, random));

            states = system.Next(states, dispatches);

            foreach (var (lane, state) in states.Index())
            {
                logs[lane].Add(dispatches[lane]);
                vpp.Set.Advance(t, fills[lane], dispatches[lane].ConsumptionMw(vpp));
                var (leastMw, mostMw) = vpp.Set.Range(t + 1, fills[lane]);
                Assert.Equal(fills[lane], state.FillsOf(vpp));
                Assert.Equal(new PowerRange(leastMw, mostMw), state.ConsumptionRangeOf(vpp));
                Assert.Equal(
                    system.Providers.Select(system.StateAfter(logs[lane]).RangeOf),
                    system.Providers.Select(state.RangeOf)
                );
            }
        }
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void A_unit_s_time_on_or_off_is_that_of_its_commitment(int seed)
    {
        var random = new Random(seed);
        var drawn = RandomMarkets.Draw(seed);
        var plans = Array.ConvertAll(drawn.Day.Network.Units, unit =>
            UnitPlan.Of(
                drawn.Day,
                unit,
                seed % 2 == 0 ? null : new UnitState(IsOn: random.Next(2) == 0, Hours: 3),
                Series.Of(drawn.Day.Horizon.Periods, _ => random.Next(3) > 0)
            )
        );
        var system = SystemOf(drawn with { Day = drawn.Day with { Commitment = DayCommitment.Of(drawn.Day, plans) } });

        for (var state = system.InitialState(); state.Period < system.Horizon.Periods; )
        {
            var dispatch = RandomDispatch(system, state, random);
            state = system.Next(state, dispatch);

            foreach (var (unit, plan) in system.Units.Zip(plans))
            {
                var (isOn, hours, _) = UnitPlan.After(
                    plan.Initial,
                    plan.On.AsSpan(0, state.Period),
                    system.Horizon.PeriodHours
                );
                Assert.Equal(new UnitCondition(isOn, hours, dispatch.InjectionMw(unit)), state.Of(unit));
            }
        }
    }

    [Fact]
    public void A_reported_range_changes_only_a_copy_of_the_state()
    {
        var system = SystemOf(RandomMarkets.Draw(1));
        var (state, vpp) = (system.InitialState(), system.Vpps[0]);
        var owed = state.ConsumptionRangeOf(vpp);

        var reported = state.WithConsumptionRanges([(vpp, new PowerRange(1, 2))]);

        Assert.Equal(new PowerRange(-2, -1), reported.RangeOf(vpp));
        Assert.Equal(owed, state.ConsumptionRangeOf(vpp));
    }

    private static PowerSystem SystemOf(Case drawn)
    {
        var fleets = drawn.BuildFleets();
        return new PowerSystem(
            drawn.Day,
            Array.ConvertAll(drawn.Day.Market.Vpps, vpp => new OperatedVpp(
                vpp,
                fleets[vpp.Id].BaselineMw,
                new FleetStores(fleets[vpp.Id]).Opening
            ))
        );
    }

    private static PeriodDispatch RandomDispatch(PowerSystem system, SystemState state, Random random) =>
        new(
            [.. system.Providers.Select(state.RangeOf).Select(range => random.Between(range.LeastMw, range.MostMw))],
            []
        );
}
