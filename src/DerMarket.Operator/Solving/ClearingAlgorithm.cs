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
internal sealed class ClearingAlgorithm(DayTerms day, NegotiationHistory minutes) : IDisposable
{
    /// <summary>While a VPP is silent its part of the gap stays, so rounds go on only as long as they shrink the gap to this share.</summary>
    private const double WorthwhileGapShare = 0.9;

    /// <summary>Devices with losses leave a part of the gap that no round closes, so rounds also end when a few have gained less than this share of the target.</summary>
    private const double MinProgress = 0.05;

    private const int RoundsToProgress = 3;

    private readonly HashSet<string> _unserved = [];
    private AdmmCoordinator? _negotiator;
    private RefinementCoordinator? _refiner;

    public DayTerms Day => day;

    public NegotiationHistory Minutes => minutes;

    /// <summary>Kept, so that a repeated command gets the same outcome and disturbs nothing.</summary>
    public ISolveOutcome? LastOutcome { get; set; }

    private SolverSettings Solver => minutes.Inputs.Market.Solver;

    /// <summary>The VPPs that are in the dispatch. Once refinement has begun, they are those of its seed.</summary>
    private VppOfferHistory[] Served => Array.FindAll(minutes.Bidders, history => minutes.Seed?.Vpps.Any(vpp => vpp.Id == history.Vpp.Id) ?? !_unserved.Contains(history.Vpp.Id));

    /// <summary>The operator's half of a round, and what follows from it.</summary>
    public RoundSolved SolveRound(SolveKey key, CancellationToken cancellation) =>
        Solver.Method == Method.Volume || minutes.Bidders.All(history => history.Offers is null) ? RoundSolved.Over(key)
            : key.State == nameof(ClearingState.Refining) ? Refine(key, Served, minutes.Seed!, cancellation)
            : WithServable(histories => Negotiate(key, histories, cancellation), cancellation);

    /// <param name="cause">Why the negotiation was cut short, if it was.</param>
    public ClearingResult Dispatch(SolveKey key, string? cause, CancellationToken cancellation)
    {
        var result = minutes.Seed ?? SettleBatteries(cancellation);
        result = Solver.Method == Method.Refined ? SettleRefined(Served, result, cancellation) : result;
        var unserved = minutes.Bidders.Except(Served).Select(history => $"The network cannot carry the baseline of {history.Vpp.Id}, which is left out.");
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

    private RoundSolved Negotiate(SolveKey key, VppOfferHistory[] histories, CancellationToken cancellation)
    {
        var negotiator = NegotiatorFor(histories);
        var step = key.Round == 0 ? negotiator.Initialize(histories, cancellation) : negotiator.Step(histories, minutes.Stances, cancellation);
        var report = new RoundReport(key.Round, PhaseOf(key), step.Cost, step.PrimalResidual, step.DualResidual);
        if (!step.HasConverged && key.Round < Solver.MaxRounds)
        {
            var requests = minutes.Inputs.Market.Vpps.Where(vpp => !_unserved.Contains(vpp.Id)).ToDictionary(vpp => vpp.Id, vpp => PendingRequest.Of(
                step.States.TryGetValue(vpp.Id, out var state)
                    ? AgentMessageFactory.NearestSet(day, key.Round + 1, histories.Single(history => history.Vpp.Id == vpp.Id), Solver, state)
                    : AgentMessageFactory.FirstSet(day, key.Round + 1, vpp, Solver)));
            return new RoundSolved(key, nameof(ClearingState.Negotiating), requests, report, step.States.ToDictionary());
        }

        if (Solver.Method != Method.Refined)
        {
            return RoundSolved.Over(key, step.HasConverged ? null : $"it reached the limit of {Solver.MaxRounds} rounds") with { Report = report };
        }

        var seed = negotiator.SolveFinalDispatch(histories, cancellation);
        Dispose();
        var refining = Refine(key, histories, seed, cancellation);
        return refining with { SeedJson = seed.ToJson(), Report = report with { LowerBound = refining.Report!.LowerBound, Gap = refining.Report.Gap } };
    }

    /// <summary>The first round of refinement always takes place, since it also brings the spare vertices.</summary>
    private RoundSolved Refine(SolveKey key, VppOfferHistory[] histories, ClearingResult seed, CancellationToken cancellation)
    {
        var step = (_refiner ??= new RefinementCoordinator(minutes.Inputs, histories, seed)).Step(histories, key.Round + 1, cancellation);
        var report = new RoundReport(key.Round, PhaseOf(key), step.Cost.Total, null, null, step.Cost.LowerBound, step.Cost.Gap);
        var refining = histories.Where(history => step.TrialProfilesMw.ContainsKey(history.Vpp.Id)).ToArray();
        var done = key.State == nameof(ClearingState.Refining) ? minutes.Reports.Count(earlier => earlier.Phase == PhaseOf(key)) + 1 : 0;
        var limit = Solver.MaxRefinementRounds;
        var isStalled = (done > 0 && refining.Any(history => !history.Offers!.IsCurrent) && step.Cost.Gap >= WorthwhileGapShare * minutes.Reports[^1].Gap)
            || (done > RoundsToProgress && minutes.Reports[^RoundsToProgress].Gap - step.Cost.Gap < MinProgress * step.TargetGap);
        if (refining.Length == 0 || (done > 0 && step.HasConverged) || isStalled || done >= limit)
        {
            var cause = done >= limit && !step.HasConverged ? $"it reached the limit of {limit} rounds of refinement at a gap of {100 * step.Cost.Gap:G2}%" : null;
            return RoundSolved.Over(key, cause) with { Report = report };
        }

        var requests = refining.ToDictionary(history => history.Vpp.Id, history => PendingRequest.Of(AgentMessageFactory.Refinement(day, key.Round + 1, history, step.TrialProfilesMw[history.Vpp.Id])));
        return new RoundSolved(key, nameof(ClearingState.Refining), requests, report);
    }

    private ClearingResult SettleBatteries(CancellationToken cancellation)
    {
        try
        {
            return WithServable(histories => NegotiatorFor(histories).SolveFinalDispatch(histories, cancellation), cancellation);
        }
        catch (InfeasibleException)
        {
            throw InfeasibilityDiagnosis.Of(minutes.Inputs, minutes.Bidders.Select(history => (history.Vpp, history.BaselineMw)), cancellation);
        }
    }

    /// <summary>One VPP's impossible baseline must not cost everybody the day.</summary>
    private T WithServable<T>(Func<VppOfferHistory[], T> solve, CancellationToken cancellation)
    {
        try
        {
            return solve(Served);
        }
        catch (InfeasibleException) when (Served.Length > 0)
        {
            _unserved.UnionWith(InfeasibleVppFilter.FindInfeasible(Served, histories => NegotiatorFor(histories).SolveFinalDispatch(histories, cancellation)));
            return solve(Served);
        }
    }

    private ClearingResult SettleRefined(VppOfferHistory[] histories, ClearingResult seed, CancellationToken cancellation)
    {
        try
        {
            var result = (_refiner ??= new RefinementCoordinator(minutes.Inputs, histories, seed)).SolveFinalDispatch(histories, cancellation);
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

    private AdmmCoordinator NegotiatorFor(VppOfferHistory[] histories)
    {
        if (_negotiator?.IsBuiltFor(histories) != true)
        {
            _negotiator?.Dispose();
            _negotiator = new AdmmCoordinator(minutes.Inputs, histories);
        }

        return _negotiator;
    }
}
