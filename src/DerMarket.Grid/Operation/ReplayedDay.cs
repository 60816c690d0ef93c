using DerMarket.Core;
using DerMarket.Core.Stores;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Operation;

/// <summary>A day that was operated as the daemon would, without one.</summary>
/// <param name="Day">Its costs, and its periods' means.</param>
/// <param name="Calls">By VPP and period.</param>
/// <param name="Periods">Likewise, each period's calls as one.</param>
internal sealed record ReplayedDay(OperatedDay Day, CallShare[][][] Calls, VppCall[][] Periods)
{
    /// <summary>A day on which every VPP has given its published range.</summary>
    public static ReplayedDay Of(PowerSystem system, OperatedDay day) =>
        new(
            day,
            Array.ConvertAll(system.Vpps, vpp => CallShare.Whole(day.ConsumptionMw(vpp))),
            Array.ConvertAll(system.Vpps, vpp =>
                Array.ConvertAll(day.ConsumptionMw(vpp), mw => new VppCall(mw, Range: null, WithheldMw: 0))
            )
        );

    /// <summary>Operates one period after another, on the ranges that the agents report.</summary>
    /// <param name="agents">By VPP. Null for one that gives its published range.</param>
    public static ReplayedDay Operate(
        DeliveryDispatcher dispatcher,
        SystemState start,
        SampleDay actuals,
        IReplayedAgent?[] agents
    )
    {
        var system = dispatcher.System;
        var day = new OperatedDay(system, start, actuals, keepsLog: true);
        var periods = Array.ConvertAll(dispatcher.Awards.Periods, awards =>
        {
            var period = dispatcher.Dispatch(day.State, day.Estimate, Readiness(system, day.State, agents));
            OperatedDay.Advance(system, awards, [day], [period.Dispatch]);
            foreach (var (agent, call) in agents.Zip(period.Vpps))
            {
                agent?.Follow([new CallShare(1, call.PowerMw)]);
            }

            return period;
        });
        return Of(system, day) with { Periods = ByVpp(system, periods) };
    }

    public static VppReadiness[] Readiness(PowerSystem system, SystemState state, IReplayedAgent?[] agents) =>
        [
            .. system.Vpps.Zip(agents, (vpp, agent) =>
                new VppReadiness(true, agent is null ? state.ConsumptionRangeOf(vpp) : agent.Range())
            ),
        ];

    public static VppCall[][] ByVpp(PowerSystem system, IReadOnlyList<DeliveredPeriod> periods) =>
        Series.Of(system.Vpps.Length, v => periods.Select(period => period.Vpps[v]).ToArray());
}
