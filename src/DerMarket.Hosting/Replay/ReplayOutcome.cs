using DerMarket.Core;
using DerMarket.Grid.Live;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Results;
using DerMarket.Grid.Settlement;

namespace DerMarket.Hosting.Replay;

/// <summary>One VPP's period of a replayed day, as it is settled.</summary>
/// <param name="Period">Counted from 1.</param>
internal sealed record SettledPeriod(
    string Day,
    string VppId,
    int Period,
    VppCall Call,
    double MeteredMw,
    PeriodPayment Paid
);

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
    public IEnumerable<SettledPeriod> Settle()
    {
        var accounts = Series.Of(Published.Vpps.Length, v => new VppAccount(Inputs, Published, v));
        foreach (var (day, agents) in Days.Zip(Agents))
        {
            foreach (var (v, vpp) in Operated.System.Vpps.Index())
            {
                foreach (var (t, calledMw) in day.Day.ConsumptionMw(vpp).Index())
                {
                    var (call, meteredMw) = (
                        new VppCall(calledMw, Range: null, day.WithheldMw[v][t]),
                        agents[v]?.MeteredMw[t] ?? calledMw
                    );
                    yield return new SettledPeriod(
                        day.Day.Actuals.Name,
                        vpp.Vpp.Id,
                        t + 1,
                        call,
                        meteredMw,
                        accounts[v].Settle(t, call, meteredMw, canBeFined: true)
                    );
                }
            }
        }
    }

    /// <summary>By VPP: the mean of its days' sums.</summary>
    public (string VppId, double Capacity, double Deployment, double Penalty)[] MeanEarnings()
    {
        var probabilities = Days.ToDictionary(day => day.Day.Actuals.Name, day => day.Day.Actuals.Probability);
        return
        [
            .. Settle()
                .GroupBy(
                    row => row.VppId,
                    (id, rows) =>
                        (
                            id,
                            Mean(rows, paid => paid.Capacity),
                            Mean(rows, paid => paid.Deployment),
                            Mean(rows, paid => paid.Penalty)
                        )
                ),
        ];

        double Mean(IEnumerable<SettledPeriod> rows, Func<PeriodPayment, decimal> amount) =>
            rows.Sum(row => probabilities[row.Day] * (double)amount(row.Paid));
    }
}
