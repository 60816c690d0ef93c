using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Refinement;

/// <summary>
/// Refinement on the whole day. It solves one dispatch over an <see cref="OuterApproximation"/> of each fleet and
/// one over an <see cref="InnerApproximation"/>, which gives the awards:
/// <code>
/// outer total ≤ centralized total ≤ inner total
/// </code>
/// </summary>
internal sealed class RefinementCoordinator : IRefinementCoordinator
{
    /// <summary>
    /// How far, as a share of the fleet's range, a probe looks ahead of a scenario's present profile.
    /// </summary>
    private const double ProbeStep = 0.1;

    /// <summary>Keeps a round's answers, with their cuts, well within the size of one message.</summary>
    public const int MaxTrialValues = 50_000;

    private readonly ClearingResult _start;
    private readonly StochasticDispatch _outer;
    private readonly StochasticDispatch _inner;
    private readonly List<RefiningVpp> _refining = [];

    /// <param name="start">The day as the negotiated virtual batteries clear it.</param>
    public RefinementCoordinator(MarketDay day, IReadOnlyList<VppOfferHistory> histories, ClearingResult start)
    {
        Day = day;
        _start = start;
        var problem = DispatchProblem.Of(day, VppOfferHistory.Participants(histories), day.Forecast.Scenarios);
        _outer = new StochasticDispatch(problem);
        _inner = new StochasticDispatch(problem);
        foreach (var (i, history) in histories.Index().Where(history => history.Item.Offers is not null))
        {
            var started = start.Vpps[i];
            var hours = day.Horizon.PeriodHours;
            var outerSet = history.Offers!.Envelope is { } envelope
                ? new OuterApproximation(_outer.Model, _outer.Vpps[i], envelope, hours)
                : null;
            if (outerSet is null)
            {
                _ = new InnerApproximation(_outer.Model, _outer.Vpps[i], started.Set, hours);
                _ = new InnerApproximation(_inner.Model, _inner.Vpps[i], started.Set, hours);
                continue;
            }

            // The starting dispatch's profiles stand in for the battery, which keeps the model small.
            var innerSet = new InnerApproximation(_inner.Model, _inner.Vpps[i], battery: null, hours);
            innerSet.Add(history.BaselineMw);
            Array.ForEach([.. started.ScenarioMw.Index()], call => innerSet.Add(call.Item, call.Index));
            _refining.Add(new RefiningVpp(i, outerSet, innerSet));
        }
    }

    private MarketDay Day { get; }

    private int Scenarios => Day.Forecast.Scenarios.Length;

    public bool IsBuiltFor(IReadOnlyList<VppOfferHistory> histories) =>
        RefinedResult.Refining(histories).SequenceEqual(_refining.Select(vpp => vpp.Index));

    public RefinementStep Step(IReadOnlyList<VppOfferHistory> histories, int nextRound, CancellationToken cancellation)
    {
        var (outer, inner) = Solve(histories, cancellation);
        var cost = RefinedResult.WithBound(_inner.ReadResult(Day, inner).Cost, outer?.Objective, Day.Market, histories);
        var target = Day.Market.Solver.GapFor(_refining.Count * Scenarios * Day.Horizon.Periods);
        if (outer is null)
        {
            return new RefinementStep(cost, target, HasConverged: false, new Dictionary<string, double[][]>());
        }

        var trials = _refining.ToDictionary(
            vpp => histories[vpp.Index].Vpp.Id,
            vpp =>
            {
                // For each scenario, the outer dispatch's profile, and a probe along the inner one's duals.
                var history = histories[vpp.Index];
                var directions = vpp.Inner.ReadDirections(inner);
                var count = Math.Min(Scenarios, MaxTrialValues / 2 / Day.Horizon.Periods);
                var scenarios = Series.Of(count, i => ScenarioOf(nextRound, i, count));
                var lowerBoundProfiles = scenarios.Select(s => outer[_outer.Vpps[vpp.Index].DeviationMw[s]]);
                var probes = scenarios.Select(s =>
                    inner[_inner.Vpps[vpp.Index].DeviationMw[s]]
                        .Plus(
                            directions[s]
                                .Times(ProbeStep * history.Offers!.RangeMw / Math.Max(directions[s].MaxAbs(), 1e-9))
                        )
                );
                return lowerBoundProfiles.Concat(probes).Select(history.BaselineMw.Plus).ToArray();
            }
        );

        var slack = cost.Total - cost.LowerBound.GetValueOrDefault();
        return new RefinementStep(
            cost,
            target,
            cost.Gap <= target || slack <= 2 * RefinedResult.SolverMargin * Math.Abs(cost.Total),
            trials
        );
    }

    public ClearingResult SolveFinalDispatch(IReadOnlyList<VppOfferHistory> histories, CancellationToken cancellation)
    {
        var (outer, inner) = Solve(histories, cancellation);
        var result = RefinedResult.WithSets(_inner.ReadResult(Day, inner), _start, histories);

        // With more scenarios than vertices, some awarded profiles were left out of the sets.
        result = Scenarios < InputLimits.Vertices ? result : PublishedSetDispatch.Dispatch(Day, result, cancellation);
        return result with { Cost = RefinedResult.WithBound(result.Cost, outer?.Objective, Day.Market, histories) };
    }

    public void Dispose()
    {
        _outer.Dispose();
        _inner.Dispose();
    }

    /// <summary>If a round cannot hold every scenario, they take turns.</summary>
    private int ScenarioOf(int round, int trial, int count) => ((round * count) + (trial % count)) % Scenarios;

    /// <summary>
    /// The two models share nothing, so solving them side by side gives the same result on any number of cores.
    /// </summary>
    /// <returns>No outer solution if there is no true lower bound.</returns>
    private (LpSolution? Outer, LpSolution Inner) Solve(
        IReadOnlyList<VppOfferHistory> histories,
        CancellationToken cancellation
    )
    {
        foreach (var vpp in _refining)
        {
            foreach (var answer in histories[vpp.Index].Offers!.Answers.Skip(vpp.AnswersAdded))
            {
                Array.ForEach(answer.Cuts, vpp.Outer.Add);
                Array.ForEach([.. answer.ProfilesMw.Index()], profile =>
                    vpp.Inner.Add(profile.Item, ScenarioOf(answer.Round, profile.Index, answer.ProfilesMw.Length / 2))
                );
                vpp.AnswersAdded++;
            }
        }

        LpSolution? outer = null,
            inner = null;
        ParallelRunner.Run(
            () =>
            {
                inner = _inner.Model.Solve(cancellation);
            },
            () =>
            {
                outer = SolveOuter(cancellation);
            }
        );

        return (
            outer is not null && RefinedResult.IsTrueBound(outer.Objective, inner!.Objective) ? outer : null,
            inner!
        );
    }

    private LpSolution? SolveOuter(CancellationToken cancellation)
    {
        try
        {
            return _outer.Model.Solve(cancellation);
        }
        catch (InfeasibleException)
        {
            return null;
        }
    }

    /// <summary>
    /// A VPP that refines. One that gave no envelope does not: both dispatches hold it to its battery.
    /// </summary>
    private sealed record RefiningVpp(int Index, OuterApproximation Outer, InnerApproximation Inner)
    {
        public int AnswersAdded { get; set; }
    }
}
