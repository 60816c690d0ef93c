using System.Text.Json;
using DerMarket.Contracts;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Refinement;
using DerMarket.Grid.Results;
using DerMarket.Operator.Clearings;

namespace DerMarket.Operator.Solving;

/// <summary>One clearing's solves, with its warm models. It is only a cache: after a restart it is rebuilt from the journal.</summary>
internal sealed class Workbench(DayTerms day, Minutes minutes) : IDisposable
{
    /// <summary>While a VPP is silent its part of the gap stays, so rounds go on only as long as they shrink the gap to this share.</summary>
    private const double WorthwhileGapShare = 0.9;

    /// <summary>Devices with losses leave a part of the gap that no round closes, so rounds also end when a few have gained less than this share of the target.</summary>
    private const double LeastProgress = 0.05;

    private const int RoundsToProgress = 3;

    private readonly HashSet<string> _unserved = [];
    private Negotiator? _negotiator;
    private Refiner? _refiner;

    public DayTerms Day => day;

    public Minutes Minutes => minutes;

    /// <summary>Kept, so that a repeated command gets the same outcome and disturbs nothing.</summary>
    public ISolveOutcome? LastOutcome { get; set; }

    private SolverSettings Solver => minutes.Inputs.Market.Solver;

    /// <summary>The VPPs that are in the dispatch. Once refinement has begun, they are those of its seed.</summary>
    private Bidder[] Served => Array.FindAll(minutes.Bidders, bidder => minutes.Seed?.Vpps.Any(vpp => vpp.Id == bidder.Vpp.Id) ?? !_unserved.Contains(bidder.Vpp.Id));

    /// <summary>The operator's half of a round, and what follows from it.</summary>
    public RoundSolved SolveRound(SolveKey key, CancellationToken cancellation) =>
        Solver.Method == Method.Volume || minutes.Bidders.All(bidder => bidder.Offers is null) ? RoundSolved.Over(key)
            : key.State == nameof(ClearingState.Refining) ? Refine(key, Served, minutes.Seed!, cancellation)
            : WithServable(bidders => Negotiate(key, bidders, cancellation), cancellation);

    /// <param name="cause">Why the negotiation was cut short, if it was.</param>
    public ClearingResult Dispatch(SolveKey key, string? cause, CancellationToken cancellation)
    {
        var result = minutes.Seed ?? SettleBatteries(cancellation);
        result = Solver.Method == Method.Refined ? SettleRefined(Served, result, cancellation) : result;
        var unserved = minutes.Bidders.Except(Served).Select(bidder => $"The network cannot carry the baseline of {bidder.Vpp.Id}, which is left out.");
        string[] stop = cause is null ? [] : [$"Negotiation stopped in round {key.Round} because {cause}. The best certified sets so far were cleared."];
        return result with { Rounds = key.Round, Warnings = [.. minutes.Warnings(), .. unserved, .. stop, .. result.Warnings] };
    }

    /// <summary>Frees the models. The next solve builds them again.</summary>
    public void Dispose()
    {
        _negotiator?.Dispose();
        _refiner?.Dispose();
        (_negotiator, _refiner) = (null, null);
    }

    /// <summary>Spelt as the API spells a state.</summary>
    private static string PhaseOf(SolveKey key) => JsonNamingPolicy.CamelCase.ConvertName(key.State);

    private RoundSolved Negotiate(SolveKey key, Bidder[] bidders, CancellationToken cancellation)
    {
        var negotiator = NegotiatorFor(bidders);
        var step = key.Round == 0 ? negotiator.Open(bidders, cancellation) : negotiator.Step(bidders, minutes.Stances, cancellation);
        var report = new RoundReport(key.Round, PhaseOf(key), step.Cost, step.PrimalResidual, step.DualResidual);
        if (!step.IsSettled && key.Round < Solver.MaxRounds)
        {
            var requests = minutes.Inputs.Market.Vpps.Where(vpp => !_unserved.Contains(vpp.Id)).ToDictionary(vpp => vpp.Id, vpp => Pending.Of(
                step.Stances.TryGetValue(vpp.Id, out var stance)
                    ? Requests.NearestSet(day, key.Round + 1, bidders.Single(bidder => bidder.Vpp.Id == vpp.Id), Solver, stance)
                    : Requests.FirstSet(day, key.Round + 1, vpp, Solver)));
            return new RoundSolved(key, nameof(ClearingState.Negotiating), requests, report, step.Stances.ToDictionary());
        }

        if (Solver.Method != Method.Refined)
        {
            return RoundSolved.Over(key, step.IsSettled ? null : $"it reached the limit of {Solver.MaxRounds} rounds") with { Report = report };
        }

        var seed = negotiator.Settle(bidders, cancellation);
        Dispose();
        var refining = Refine(key, bidders, seed, cancellation);
        return refining with { SeedJson = seed.ToJson(), Report = report with { LowerBound = refining.Report!.LowerBound, Gap = refining.Report.Gap } };
    }

    /// <summary>The first round of refinement always takes place, since it also brings the spare vertices.</summary>
    private RoundSolved Refine(SolveKey key, Bidder[] bidders, ClearingResult seed, CancellationToken cancellation)
    {
        var step = (_refiner ??= new Refiner(minutes.Inputs, bidders, seed)).Step(bidders, key.Round + 1, cancellation);
        var report = new RoundReport(key.Round, PhaseOf(key), step.Cost.Total, null, null, step.Cost.LowerBound, step.Cost.Gap);
        var refining = bidders.Where(bidder => step.WishesMw.ContainsKey(bidder.Vpp.Id)).ToArray();
        var done = key.State == nameof(ClearingState.Refining) ? minutes.Reports.Count(earlier => earlier.Phase == PhaseOf(key)) + 1 : 0;
        var limit = Solver.MaxRefinementRounds;
        var isStalled = (done > 0 && refining.Any(bidder => !bidder.Offers!.IsCurrent) && step.Cost.Gap >= WorthwhileGapShare * minutes.Reports[^1].Gap)
            || (done > RoundsToProgress && minutes.Reports[^RoundsToProgress].Gap - step.Cost.Gap < LeastProgress * step.TargetGap);
        if (refining.Length == 0 || (done > 0 && step.IsClose) || isStalled || done >= limit)
        {
            var cause = done >= limit && !step.IsClose ? $"it reached the limit of {limit} rounds of refinement at a gap of {100 * step.Cost.Gap:G2}%" : null;
            return RoundSolved.Over(key, cause) with { Report = report };
        }

        var requests = refining.ToDictionary(bidder => bidder.Vpp.Id, bidder => Pending.Of(Requests.Refinement(day, key.Round + 1, bidder, step.WishesMw[bidder.Vpp.Id])));
        return new RoundSolved(key, nameof(ClearingState.Refining), requests, report);
    }

    private ClearingResult SettleBatteries(CancellationToken cancellation)
    {
        try
        {
            return WithServable(bidders => NegotiatorFor(bidders).Settle(bidders, cancellation), cancellation);
        }
        catch (InfeasibleException)
        {
            throw Diagnosis.Of(minutes.Inputs, minutes.Bidders.Select(bidder => (bidder.Vpp, bidder.BaselineMw)), cancellation);
        }
    }

    /// <summary>One VPP's impossible baseline must not cost everybody the day.</summary>
    private T WithServable<T>(Func<Bidder[], T> solve, CancellationToken cancellation)
    {
        try
        {
            return solve(Served);
        }
        catch (InfeasibleException) when (Served.Length > 0)
        {
            _unserved.UnionWith(Admission.Unservable(Served, bidders => NegotiatorFor(bidders).Settle(bidders, cancellation)));
            return solve(Served);
        }
    }

    private ClearingResult SettleRefined(Bidder[] bidders, ClearingResult seed, CancellationToken cancellation)
    {
        try
        {
            var result = (_refiner ??= new Refiner(minutes.Inputs, bidders, seed)).Settle(bidders, cancellation);
            string[] caveat = result.Cost switch
            {
                { LowerBound: null } => ["There is no lower bound, because an agent's envelope or cuts contradict what it offered."],
                { LowerBoundExcludes: [_, ..] held } => [$"The lower bound holds {string.Join(", ", held)} to what was offered, without refinement, and covers only the other VPPs' DERs."],
                _ => [],
            };
            return result with { Warnings = [.. caveat, .. result.Warnings] };
        }
        catch (SolverException error)
        {
            return seed with { Warnings = [$"Refinement failed, so the negotiated batteries were cleared and there is no lower bound: {error.Message}", .. seed.Warnings] };
        }
    }

    private Negotiator NegotiatorFor(Bidder[] bidders)
    {
        if (_negotiator?.Fits(bidders) != true)
        {
            _negotiator?.Dispose();
            _negotiator = new Negotiator(minutes.Inputs, bidders);
        }

        return _negotiator;
    }
}
