using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Live;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Results;
using DerMarket.Grid.Settlement;

namespace DerMarket.Hosting.Replay;

/// <summary>One VPP's replayed day, as it is settled.</summary>
internal sealed record SettledDay(SampleDay Day, string VppId, SettledPeriod[] Periods);

/// <summary>Days that were replayed.</summary>
/// <param name="Agents">By day and VPP. Null for one that was not played.</param>
internal sealed record ReplayOutcome(
    OperatedAwards Operated,
    PublishedAwards Published,
    ReplayedDay[] Days,
    PlayedDay?[][] Agents
)
{
    /// <summary>The same days, if they were replayed live.</summary>
    public LiveReplayedDay[]? Live { get; init; }

    private MarketDay Inputs => Operated.System.Day;

    public RealizedCost Summarize() =>
        Operated.Summarize() with
        {
            RegulationMwh = Live?.Sum(day => day.Replayed.Day.Actuals.Probability * day.RegulationMwh),
        };

    /// <summary>Settles each day by the market's rules. The meters are what the fleets drew.</summary>
    public IEnumerable<SettledDay> Settle()
    {
        var accounts = Series.Of(Published.Vpps.Length, v => new VppAccount(Inputs, Published, v));
        foreach (var (day, agents) in Days.Zip(Agents))
        {
            foreach (var (v, vpp) in Published.Vpps.Index())
            {
                var calls = day.Periods[v]
                    .Select(
                        (call, t) => new MeteredCall(call, agents[v]?.MeteredMw[t] ?? call.PowerMw, CanBeFined: true)
                    );
                yield return new SettledDay(day.Day.Actuals, vpp.Id, accounts[v].Settle([.. calls]));
            }
        }
    }

    /// <summary>By VPP: the mean of its days' sums.</summary>
    public (string VppId, double Capacity, double Deployment, double Penalty)[] MeanEarnings()
    {
        return
        [
            .. Settle()
                .GroupBy(
                    day => day.VppId,
                    (id, days) =>
                        (
                            id,
                            Mean(days, paid => paid.Capacity),
                            Mean(days, paid => paid.Deployment),
                            Mean(days, paid => paid.Penalty)
                        )
                ),
        ];

        static double Mean(IEnumerable<SettledDay> days, Func<PeriodPayment, decimal> amount) =>
            days.Sum(day => day.Day.Probability * (double)day.Periods.Sum(period => amount(period.Paid)));
    }
}
