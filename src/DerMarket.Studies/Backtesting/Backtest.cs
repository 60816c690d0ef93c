using DerMarket.Cases;
using DerMarket.Fleets.Operation;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;
using DerMarket.Hosting;
using DerMarket.Hosting.InProcess;
using DerMarket.Hosting.Replay;
using DerMarket.Reports;

namespace DerMarket.Studies.Backtesting;

/// <summary>
/// Clears day after day, and operates each on what really came. Every finished day is kept in a file, and is used
/// again as long as its inputs are the same.
/// </summary>
internal sealed class Backtest(BacktestCase own, string folder, Action<string> report)
{
    public const string WithoutDers = "without-ders";

    /// <summary>What the names of a second case's markets begin with.</summary>
    public const string Against = "against-";

    private readonly KeptDays _kept = new(folder);

    /// <summary>Each method is a market of its own, and so is firm with every VPP held at its baseline.</summary>
    /// <param name="against">A second case, whose methods come before that last market.</param>
    public async Task<BacktestDay[][]> RunAsync(Method[] methods, BacktestCase? against, CancellationToken cancellation)
    {
        (string Name, Method Method, BacktestCase Source)[] markets =
        [
            .. methods.Select(method => (DisplayFormat.Word(method), method, own)),
            .. against is null ? [] : methods.Select(method => (Against + DisplayFormat.Word(method), method, against)),
            (WithoutDers, Method.Firm, own),
        ];
        var days = Array.ConvertAll(markets, _ => new BacktestDay[own.Days.Length]);
        var finished = 0;
        await Parallel.ForAsync(0, markets.Length, cancellation, async (m, token) =>
        {
            var source = markets[m].Source;
            var network = source.Network;
            foreach (var (d, past) in source.Days.Index())
            {
                var fleets = d > 0 ? days[m][d - 1].Fleets : [];
                var day = source.Pose(past, markets[m].Method, network) with { CarriesLevels = fleets.Count > 0 };
                var real = d > 0 && day.Day.Market.ContinuesRealState ? days[m][d - 1].Ended : null;
                (days[m][d], var wasKept) = await RunDayAsync(
                    markets[m].Name,
                    day,
                    source.ActualsOf(past),
                    real,
                    fleets,
                    token
                );
                network = DayCommitment.CarryOver(network, days[m][d].Generators, day.Day.Market.PeriodMinutes);
                var count = $"{Interlocked.Increment(ref finished)} of {markets.Length * source.Days.Length}";
                report(
                    $"{count}: {past.Date:O}, {markets[m].Name}: {days[m][d].Realized.Total:N2}"
                        + (wasKept ? ", as before" : "")
                );
            }
        });
        return days;
    }

    private static async Task<ClearingResult> ClearAsync(string market, Case day, CancellationToken cancellation)
    {
        if (market == WithoutDers)
        {
            var fleets = day.BuildFleets();
            var baselines = Array.ConvertAll(day.Day.Market.Vpps, vpp => new VppOfferHistory(
                vpp,
                fleets[vpp.Id].BaselineMw,
                null
            ));
            using var models = new DispatchModelCache();
            return ClearingAlgorithm
                .Step(new NegotiationHistory(day.Day, ClearingState.Dispatching, 0, baselines), models, cancellation)
                .Outcome.Result!;
        }

        return day.Day.Market.Solver.Method == Method.Centralized
            ? CentralizedBenchmark.ClearAndRehearse(day.Day, day.BuildFleets(), cancellation)
            : (await LocalMarket.ClearInMemoryAsync(day, new LocalMarketOptions(), cancellation)).Result;
    }

    private async Task<(BacktestDay Day, bool WasKept)> RunDayAsync(
        string market,
        Case day,
        SampleDay actuals,
        Dictionary<int, UnitState>? real,
        Dictionary<string, MidnightState> fleets,
        CancellationToken cancellation
    )
    {
        var (date, digest) = (day.Day.DeliveryDate, KeptDays.DigestOf(day, actuals, real, fleets));
        if (_kept.Find(market, date) is { } kept && kept.Digest == digest)
        {
            return (kept, true);
        }

        try
        {
            var result = await Task.Run(() => ClearAsync(market, day, cancellation), cancellation);
            var replay = new AwardsReplay(day, result, vppId => new RealFleet(
                fleets.GetValueOrDefault(vppId) ?? MidnightState.None,
                [.. day.Sessions[vppId]]
            ));
            var replayed = replay.Operate([actuals], cancellation, real);
            var (operated, _, _, agents) = replayed;
            var outcome = new BacktestDay(
                market,
                date,
                digest,
                result.Cost,
                operated.Summarize(),
                result.Commitment?.Starts ?? 0,
                result.Warnings,
                result.Generators,
                operated.System.UnitStates(operated.Days[0].State)
            )
            {
                CommitmentGapCost = (result.Commitment?.Gap ?? 0) * Math.Abs(result.Cost.Total),
                Payments = replayed
                    .MeanEarnings()
                    .ToDictionary(vpp => vpp.VppId, vpp => vpp.Capacity + vpp.Deployment - vpp.Penalty),
                Fleets = result
                    .Vpps.Zip(agents[0])
                    .Where(one => one.Second?.Ended is { IsEmpty: false })
                    .ToDictionary(one => one.First.Id, one => one.Second!.Ended),
            };
            _kept.Keep(outcome);
            return (outcome, false);
        }
        catch (MarketFailureException failure)
        {
            throw new MarketFailureException($"{date:O}, {market}: {failure.Message}");
        }
    }
}
