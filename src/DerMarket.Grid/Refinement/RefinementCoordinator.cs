using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Refinement;

/// <param name="Cost">What the best awards so far cost, with the lower bound and the gap.</param>
/// <param name="TrialProfilesMw">
/// For each VPP that refines, the profiles to ask it for. Empty if there is no true lower bound to refine against.
/// </param>
internal sealed record RefinementStep(
    Cost Cost,
    double TargetGap,
    bool HasConverged,
    IReadOnlyDictionary<string, double[][]> TrialProfilesMw
);

/// <summary>
/// The operator's side of refinement. It solves one dispatch over an <see cref="OuterApproximation"/> of each fleet and
/// one over an <see cref="InnerApproximation"/>, which gives the awards:
/// <code>
/// outer total ≤ centralized total ≤ inner total
/// </code>
/// Both models are only a cache: every call is given all that it depends on.
/// </summary>
internal sealed class RefinementCoordinator : IDisposable
{
    /// <summary>
    /// The lower bound is lowered by this share, so that the solver's own tolerance cannot make it untrue.
    /// </summary>
    private const double SolverMargin = 1e-7;

    /// <summary>
    /// How far, as a share of the fleet's range, a probe looks ahead of a scenario's present profile.
    /// </summary>
    private const double ProbeStep = 0.1;

    /// <summary>Keeps a round's answers, with their cuts, well within the size of one message.</summary>
    private const int MaxTrialValues = 50_000;

    private readonly ClearingResult _start;
    private readonly StochasticDispatch _outer;
    private readonly StochasticDispatch _inner;
    private readonly List<RefiningVpp> _refining = [];

    /// <param name="start">The day as the negotiated virtual batteries clear it.</param>
    public RefinementCoordinator(MarketDay day, IReadOnlyList<VppOfferHistory> histories, ClearingResult start)
    {
        _start = start;
        var participants = histories
            .Select(history => new DispatchParticipant(history.Vpp, history.BaselineMw, history.Offers is not null))
            .ToArray();
        _outer = new StochasticDispatch(day, participants);
        _inner = new StochasticDispatch(day, participants);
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

    private MarketDay Day => _inner.Day;

    private int Scenarios => Day.Forecast.Scenarios.Length;

    /// <summary>Whether the same VPPs still refine. One stops if its envelope or cuts prove untrue.</summary>
    public bool IsBuiltFor(IReadOnlyList<VppOfferHistory> histories) =>
        Enumerable
            .Range(0, histories.Count)
            .Where(i => histories[i].Offers?.Envelope is not null)
            .SequenceEqual(_refining.Select(vpp => vpp.Index));

    /// <summary>Solves both dispatches with the answers so far, and chooses the next round's trial profiles.</summary>
    public RefinementStep Step(IReadOnlyList<VppOfferHistory> histories, int nextRound, CancellationToken cancellation)
    {
        var (outer, inner) = Solve(histories, cancellation);
        var cost = WithBound(_inner.ReadResult(inner).Cost, outer, histories);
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
            cost.Gap <= target || slack <= 2 * SolverMargin * Math.Abs(cost.Total),
            trials
        );
    }

    /// <summary>
    /// The awards, with sets that hold the battery, the baseline, the awarded profiles and as many spare vertices as
    /// fit.
    /// </summary>
    public ClearingResult SolveFinalDispatch(IReadOnlyList<VppOfferHistory> histories, CancellationToken cancellation)
    {
        var (outer, inner) = Solve(histories, cancellation);
        var result = _inner.ReadResult(inner);
        var vertices = Series.Of(histories.Count, i =>
            _refining.Exists(vpp => vpp.Index == i)
                ? Distinct([
                        histories[i].BaselineMw,
                        .. result.Vpps[i].ScenarioMw,
                        .. histories[i].Offers!.Answers.SelectMany(answer => answer.SpareMw),
                    ])
                    .Take(InputLimits.Vertices)
                    .ToArray()
                : []
        );
        result = result with
        {
            Vpps =
            [
                .. result.Vpps.Select(
                    (vpp, i) => vpp with { Set = _start.Vpps[i].Set! with { Vertices = vertices[i] } }
                ),
            ],
        };

        // With more scenarios than vertices, some awarded profiles were left out of the sets.
        result = Scenarios < InputLimits.Vertices ? result : PublishedSetDispatch.Dispatch(Day, result, cancellation);
        return result with { Cost = WithBound(result.Cost, outer, histories) };
    }

    public void Dispose()
    {
        _outer.Dispose();
        _inner.Dispose();
    }

    private static IEnumerable<double[]> Distinct(double[][] profiles) =>
        profiles.DistinctBy(profile => string.Join(' ', profile));

    /// <summary>If a round cannot hold every scenario, they take turns.</summary>
    private int ScenarioOf(int round, int trial, int count) => ((round * count) + (trial % count)) % Scenarios;

    private Cost WithBound(Cost cost, LpSolution? outer, IReadOnlyList<VppOfferHistory> histories)
    {
        if (outer is null)
        {
            return cost;
        }

        var margin = SolverMargin * Math.Abs(outer.Objective);
        var lowerBound = Math.Min(cost.Total, outer.Objective - margin);
        var slack = cost.Total - lowerBound;

        // Where reserve costs next to nothing, the gap is a share of the total.
        var denominator =
            lowerBound - cost.Fuel > 1000 * margin ? lowerBound - cost.Fuel : Math.Max(Math.Abs(cost.Total), slack);
        return cost with
        {
            LowerBound = lowerBound,
            Gap = slack > 0 ? slack / denominator : 0,
            LowerBoundExcludes =
            [
                .. Day
                    .Market.Vpps.Select(vpp => vpp.Id)
                    .Except(
                        histories
                            .Where(history => history.Offers?.Envelope is not null)
                            .Select(history => history.Vpp.Id)
                    ),
            ],
        };
    }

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

        // Whatever is deliverable lies within a true envelope, so a dearer outer dispatch proves one of them untrue.
        return (
            outer?.Objective <= inner!.Objective + (SolverMargin * Math.Abs(inner.Objective)) + 1e-9 ? outer : null,
            inner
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
