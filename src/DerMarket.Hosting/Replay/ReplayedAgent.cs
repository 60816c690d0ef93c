using DerMarket.Contracts;
using DerMarket.Core.Stores;
using DerMarket.Fleets.Operation;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;

namespace DerMarket.Hosting.Replay;

/// <param name="MeteredMw">What the fleet drew in each period.</param>
internal sealed record PlayedDay(double[] MeteredMw, MidnightState Ended);

/// <summary>An agent that operates its real fleet through one replayed day.</summary>
internal sealed class ReplayedAgent(OperatedFleet fleet) : IReplayedAgent
{
    private readonly List<double> _meteredMw = [];

    public PowerRange? Range()
    {
        var (leastMw, mostMw) = fleet.Range();
        return new PowerRange(leastMw, Math.Max(leastMw, mostMw));
    }

    public void Follow(CallShare[] calls) => _meteredMw.Add(fleet.Advance(calls).Sum(der => der.MeanMw));

    /// <summary>Its day, once that has ended.</summary>
    public PlayedDay Ended() => new([.. _meteredMw], fleet.AtMidnight());

    /// <summary>Follows a whole day's calls.</summary>
    /// <returns>Each DER's mean power, in one schedule for each unbroken run of periods.</returns>
    public DerSchedule[] Schedules(CallShare[][] calls) =>
        [
            .. from own in calls
                .SelectMany((one, t) => fleet.Advance(one).Select(der => (der.DerId, Period: t + 1, der.MeanMw)))
                .GroupBy(one => one.DerId)
                .OrderBy(own => own.Key, StringComparer.Ordinal)
            from run in own.Index().GroupBy(one => one.Item.Period - one.Index, one => one.Item)
            select new DerSchedule(own.Key, run.First().Period, [.. run.Select(one => one.MeanMw)]),
        ];
}
