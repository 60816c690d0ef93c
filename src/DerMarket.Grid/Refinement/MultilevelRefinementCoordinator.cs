using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Refinement;

/// <summary>
/// Refinement of a large market with short periods, in a time that grows only with those. The first trial profiles and
/// the lower bound are an <see cref="HourlyOuterDispatch"/>. Later ones come by block coordinate descent: a rolling
/// horizon moves the last answers within the envelopes and cuts, a window at a time. The awards are the cheapest
/// dispatch at one round's answers.
/// </summary>
/// <param name="start">The day as the negotiated virtual batteries clear it.</param>
internal sealed class MultilevelRefinementCoordinator(
    MarketDay day,
    IReadOnlyList<VppOfferHistory> first,
    ClearingResult start
) : IRefinementCoordinator
{
    private const int MaxRounds = 5;

    private readonly int[] _refining = RefinedResult.Refining(first);
    private readonly RollingHorizonDispatch _rolling = new(
        day,
        VppOfferHistory.Participants(first),
        start,
        CoarsePeriods.For(day).Step
    );

    /// <summary>By round. Null where the network cannot take the answers.</summary>
    private readonly Dictionary<int, ClearingResult?> _dispatches = [];
    private HourlyOuterDispatch? _hourly;

    /// <summary>Only the whole day's programs can reach a given gap. One round must hold all scenarios.</summary>
    public static bool Suits(MarketDay day) =>
        CoarsePeriods.For(day).Step > 1
        && day.Market.Solver.Gap is null
        && day.Forecast.Scenarios.Length
            < Math.Min(InputLimits.Vertices, RefinementCoordinator.MaxTrialValues / day.Horizon.Periods);

    public bool IsBuiltFor(IReadOnlyList<VppOfferHistory> histories) =>
        RefinedResult.Refining(histories).SequenceEqual(_refining);

    public RefinementStep Step(IReadOnlyList<VppOfferHistory> histories, int nextRound, CancellationToken cancellation)
    {
        var rounds = AnsweredRounds(histories);
        var trials = Hourly(histories, cancellation)?.ProfilesMw;
        ParallelRunner.Run(
            () => Cheapest(histories, rounds, cancellation),
            () =>
            {
                trials =
                    rounds.Length == 0 ? trials
                    : rounds.Length < MaxRounds ? Descend(histories, rounds[^1], cancellation)
                    : null;
            }
        );
        var cost = WithBound(Cheapest(histories, rounds, cancellation).Cost, histories, cancellation);
        var target = day.Market.Solver.GapFor(
            day.Market.Vpps.Length * day.Forecast.Scenarios.Length * day.Horizon.Periods
        );
        var hasStalled =
            rounds.Length > 2
            && Cheapest(histories, rounds[..^1], cancellation).Cost.Total - cost.Total < target / 2 * cost.Reserve;
        return new RefinementStep(
            cost,
            target,
            trials is null || hasStalled || cost.Gap <= target,
            (trials is null || cost.LowerBound is null ? [] : _refining).ToDictionary(
                v => histories[v].Vpp.Id,
                v => trials![v]
            )
        );
    }

    public ClearingResult SolveFinalDispatch(IReadOnlyList<VppOfferHistory> histories, CancellationToken cancellation)
    {
        var result = RefinedResult.WithSets(
            Cheapest(histories, AnsweredRounds(histories), cancellation),
            start,
            histories
        );
        return result with { Cost = WithBound(result.Cost, histories, cancellation) };
    }

    public void Dispose() { }

    private int[] AnsweredRounds(IReadOnlyList<VppOfferHistory> histories) =>
        [.. _refining.SelectMany(v => histories[v].Offers!.Answers, (_, answer) => answer.Round).Distinct().Order()];

    private HourlyOuterDispatch? Hourly(IReadOnlyList<VppOfferHistory> histories, CancellationToken cancellation)
    {
        _hourly ??= HourlyOuterDispatch.Solve(day, histories, start, cancellation);
        return _hourly;
    }

    private Cost WithBound(Cost cost, IReadOnlyList<VppOfferHistory> histories, CancellationToken cancellation) =>
        RefinedResult.WithBound(
            cost,
            Hourly(histories, cancellation) is { } outer && RefinedResult.IsTrueBound(outer.Total, cost.Total)
                ? outer.Total
                : null,
            day.Market,
            histories
        );

    private ClearingResult Cheapest(
        IReadOnlyList<VppOfferHistory> histories,
        int[] rounds,
        CancellationToken cancellation
    )
    {
        foreach (var round in rounds.Except(_dispatches.Keys).ToArray())
        {
            _dispatches[round] = Roll(histories, round, Hold, cancellation);
        }

        return rounds
            .Select(round => _dispatches[round])
            .OfType<ClearingResult>()
            .Prepend(start)
            .MinBy(result => result.Cost.Total)!;
    }

    private double[][][]? Descend(IReadOnlyList<VppOfferHistory> histories, int round, CancellationToken cancellation)
    {
        return Roll(histories, round, Free, cancellation)?.Vpps.Select(vpp => vpp.ScenarioMw).ToArray();

        void Free(DispatchWindow window, int v, double[][] answeredMw)
        {
            if (histories[v].Offers is not { Envelope: { } envelope } offers)
            {
                Hold(window, v, answeredMw);
                return;
            }

            var aroundMw = Series.Of<double[]>(answeredMw.Length, s =>
                [.. window.DeviationsSoFarMw(v, s), .. answeredMw[s][window.First..]]
            );
            var outer = new OuterApproximation(
                window.Dispatch.Model,
                window.Dispatch.Vpps[v],
                envelope,
                day.Horizon.PeriodHours,
                (window.First, histories[v].BaselineMw, aroundMw)
            );
            offers.Answers.SelectMany(answer => answer.Cuts).ToList().ForEach(outer.Add);
        }
    }

    private static void Hold(DispatchWindow window, int v, double[][] deviationsMw)
    {
        foreach (var (variables, mw) in window.Dispatch.Vpps[v].DeviationMw.Zip(deviationsMw))
        {
            Array.ForEach([.. variables.Index()], t =>
                window.Dispatch.Model.AddEqual(t.Item, mw[window.First + t.Index])
            );
        }
    }

    /// <param name="confine">Is given a VPP's latest deliverable deviations up to that round, by scenario.</param>
    private ClearingResult? Roll(
        IReadOnlyList<VppOfferHistory> histories,
        int round,
        Action<DispatchWindow, int, double[][]> confine,
        CancellationToken cancellation
    )
    {
        var deviations = (
            from v in Enumerable.Range(0, histories.Count)
            where histories[v].Offers is not null
            let answer = _refining.Contains(v)
                ? histories[v].Offers!.Answers.LastOrDefault(one => one.Round <= round)
                : null
            select (
                Vpp: v,
                Mw: Array.ConvertAll(answer?.ProfilesMw ?? start.Vpps[v].ScenarioMw, mw =>
                    mw.Minus(histories[v].BaselineMw)
                )
            )
        ).ToList();
        try
        {
            return _rolling.Solve(window => deviations.ForEach(own => confine(window, own.Vpp, own.Mw)), cancellation);
        }
        catch (InfeasibleException)
        {
            return null;
        }
    }
}
