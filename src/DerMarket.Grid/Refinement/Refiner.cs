using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Refinement;

/// <param name="Cost">What the best awards so far cost, with the lower bound and the gap.</param>
/// <param name="WishesMw">For each VPP that refines, the profiles to ask it for. Empty if there is no true lower bound to refine against.</param>
internal sealed record RefinementStep(Cost Cost, double TargetGap, bool IsClose, IReadOnlyDictionary<string, double[][]> WishesMw);

/// <summary>
/// The operator's side of refinement: one dispatch against all that the fleets might deliver, which is a lower bound, and one against
/// what they surely can, which gives the awards. Both are only a cache: every call is given all that it depends on.
/// </summary>
internal sealed class Refiner : IDisposable
{
    /// <summary>The lower bound is lowered by this share, so that the solver's own tolerance cannot make it untrue.</summary>
    private const double SolverMargin = 1e-7;

    /// <summary>How far, as a share of the fleet's range, a probe looks ahead of a scenario's present profile.</summary>
    private const double ProbeStep = 0.1;

    /// <summary>Keeps a round's answers, with their cuts, well within the size of one message.</summary>
    private const int MostWishedValues = 50_000;

    private readonly ClearingResult _seed;
    private readonly Dispatch _outer;
    private readonly Dispatch _inner;
    private readonly List<Place> _places = [];

    /// <param name="seed">The day as the negotiated virtual batteries clear it.</param>
    public Refiner(MarketDay day, IReadOnlyList<Bidder> bidders, ClearingResult seed)
    {
        _seed = seed;
        var participants = bidders.Select(bidder => new Participant(bidder.Vpp, bidder.BaselineMw, bidder.Offers is not null)).ToArray();
        (_outer, _inner) = (new Dispatch(day, participants), new Dispatch(day, participants));
        foreach (var (i, bidder) in bidders.Index().Where(bidder => bidder.Item.Offers is not null))
        {
            var (seeded, hours) = (seed.Vpps[i], day.Horizon.PeriodHours);
            var bound = bidder.Offers!.Envelope is { } envelope ? new OuterBound(_outer.Model, _outer.Vpps[i], envelope, hours) : null;
            if (bound is null)
            {
                _ = new Hull(_outer.Model, _outer.Vpps[i], seeded.Set, hours);
                _ = new Hull(_inner.Model, _inner.Vpps[i], seeded.Set, hours);
                continue;
            }

            // The seeded profiles stand in for the battery, which keeps the model small.
            var hull = new Hull(_inner.Model, _inner.Vpps[i], battery: null, hours);
            hull.Add(bidder.BaselineMw);
            Array.ForEach([.. seeded.ScenarioMw.Index()], call => hull.Add(call.Item, call.Index));
            _places.Add(new Place(i, bound, hull));
        }
    }

    private MarketDay Day => _inner.Day;

    private int Scenarios => Day.Forecast.Scenarios.Length;

    /// <summary>Solves both dispatches with the answers so far, and draws up the next round's wishes.</summary>
    public RefinementStep Step(IReadOnlyList<Bidder> bidders, int nextRound, CancellationToken cancellation)
    {
        var (outer, inner) = Solve(bidders, cancellation);
        var cost = WithBound(_inner.ReadResult(inner).Cost, outer, bidders);
        var target = Day.Market.Solver.GapFor(_places.Count * Scenarios * Day.Horizon.Periods);
        if (outer is null)
        {
            return new RefinementStep(cost, target, IsClose: false, new Dictionary<string, double[][]>());
        }

        var wishes = _places.ToDictionary(place => bidders[place.Index].Vpp.Id, place =>
        {
            // For each scenario, what the outer dispatch would like, and a probe in the direction in which the inner one would move.
            var (bidder, directions) = (bidders[place.Index], place.Hull.ReadDirections(inner));
            var count = Math.Min(Scenarios, MostWishedValues / 2 / Day.Horizon.Periods);
            var scenarios = Series.Of(count, i => ScenarioOf(nextRound, i, count));
            var wished = scenarios.Select(s => outer[_outer.Vpps[place.Index].DeviationMw[s]]);
            var probes = scenarios.Select(s => inner[_inner.Vpps[place.Index].DeviationMw[s]]
                .Plus(directions[s].Times(ProbeStep * bidder.Offers!.RangeMw / Math.Max(directions[s].MaxAbs(), 1e-9))));
            return wished.Concat(probes).Select(bidder.BaselineMw.Plus).ToArray();
        });

        var slack = cost.Total - cost.LowerBound.GetValueOrDefault();
        return new RefinementStep(cost, target, cost.Gap <= target || slack <= 2 * SolverMargin * Math.Abs(cost.Total), wishes);
    }

    /// <summary>The awards, with sets that hold the battery, the baseline, the awarded profiles and as many spare vertices as fit.</summary>
    public ClearingResult Settle(IReadOnlyList<Bidder> bidders, CancellationToken cancellation)
    {
        var (outer, inner) = Solve(bidders, cancellation);
        var result = _inner.ReadResult(inner);
        var vertices = Series.Of(bidders.Count, i => _places.Exists(place => place.Index == i)
            ? Distinct([bidders[i].BaselineMw, .. result.Vpps[i].ScenarioMw, .. bidders[i].Offers!.Answers.SelectMany(answer => answer.SpareMw)]).Take(Limits.Vertices).ToArray()
            : []);
        result = result with { Vpps = [.. result.Vpps.Select((vpp, i) => vpp with { Set = _seed.Vpps[i].Set! with { Vertices = vertices[i] } })] };

        // With more scenarios than vertices, some awarded profiles were left out of the sets.
        result = Scenarios < Limits.Vertices ? result : PublishedSets.Dispatch(Day, result, cancellation);
        return result with { Cost = WithBound(result.Cost, outer, bidders) };
    }

    public void Dispose()
    {
        _outer.Dispose();
        _inner.Dispose();
    }

    private static IEnumerable<double[]> Distinct(double[][] profiles) => profiles.DistinctBy(profile => string.Join(' ', profile));

    /// <summary>If a round cannot hold every scenario, they take turns.</summary>
    private int ScenarioOf(int round, int wish, int count) => ((round * count) + (wish % count)) % Scenarios;

    private Cost WithBound(Cost cost, Solution? outer, IReadOnlyList<Bidder> bidders)
    {
        if (outer is null)
        {
            return cost;
        }

        var margin = SolverMargin * Math.Abs(outer.Objective);
        var lowerBound = Math.Min(cost.Total, outer.Objective - margin);
        var slack = cost.Total - lowerBound;

        // Where reserve costs next to nothing, the gap is a share of the total.
        var yardstick = lowerBound - cost.Fuel > 1000 * margin ? lowerBound - cost.Fuel : Math.Max(Math.Abs(cost.Total), slack);
        return cost with
        {
            LowerBound = lowerBound,
            Gap = slack > 0 ? slack / yardstick : 0,
            LowerBoundExcludes = [.. Day.Market.Vpps.Select(vpp => vpp.Id).Except(bidders.Where(bidder => bidder.Offers?.Envelope is not null).Select(bidder => bidder.Vpp.Id))],
        };
    }

    /// <summary>The two models share nothing, so solving them side by side gives the same result on any number of cores.</summary>
    /// <returns>No outer solution if there is no true lower bound.</returns>
    private (Solution? Outer, Solution Inner) Solve(IReadOnlyList<Bidder> bidders, CancellationToken cancellation)
    {
        foreach (var place in _places)
        {
            foreach (var answer in bidders[place.Index].Offers!.Answers.Skip(place.AnswersTaken))
            {
                Array.ForEach(answer.Cuts, place.Bound.Add);
                Array.ForEach([.. answer.ProfilesMw.Index()], profile => place.Hull.Add(profile.Item, ScenarioOf(answer.Round, profile.Index, answer.ProfilesMw.Length / 2)));
                place.AnswersTaken++;
            }
        }

        Solution? outer = null, inner = null;
        SideBySide.Run(() => inner = _inner.Model.Solve(cancellation), () => outer = SolveOuter(cancellation));

        // Whatever is deliverable lies within a true envelope, so a dearer outer dispatch proves one of them untrue.
        return (outer?.Objective <= inner!.Objective + (SolverMargin * Math.Abs(inner.Objective)) + 1e-9 ? outer : null, inner);
    }

    private Solution? SolveOuter(CancellationToken cancellation)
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

    /// <summary>A VPP that refines. One that gave no envelope has no place: both dispatches hold it to its battery.</summary>
    private sealed record Place(int Index, OuterBound Bound, Hull Hull)
    {
        public int AnswersTaken { get; set; }
    }
}
