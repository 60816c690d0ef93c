using DerMarket.Contracts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Results;
using DerMarket.Operator.Clearings;

namespace DerMarket.Operator.Solving;

/// <summary>One clearing's solves, with its warm models. It is only a cache: after a restart it is rebuilt from the journal.</summary>
internal sealed class Workbench(DayTerms day, Minutes minutes) : IDisposable
{
    private Negotiator? _negotiator;

    public DayTerms Day => day;

    public Minutes Minutes => minutes;

    /// <summary>Kept, so that a repeated command gets the same outcome and disturbs nothing.</summary>
    public ISolveOutcome? LastOutcome { get; set; }

    private SolverSettings Solver => minutes.Inputs.Market.Solver;

    /// <summary>The operator's half of a round, and what follows from it.</summary>
    public RoundSolved SolveRound(SolveKey key, CancellationToken cancellation)
    {
        var bidders = minutes.Bidders;
        if (Solver.Method == Method.Volume || bidders.All(bidder => bidder.Offers is null))
        {
            return new RoundSolved(key, nameof(ClearingState.Dispatching), []);
        }

        var negotiator = NegotiatorFor(bidders);
        var step = key.Round == 0 ? negotiator.Open(bidders, cancellation) : negotiator.Step(bidders, minutes.Stances, cancellation);
        var report = new RoundReport(key.Round, key.State, step.Cost, step.PrimalResidual, step.DualResidual);
        if (step.IsSettled || key.Round >= Solver.MaxRounds)
        {
            return new RoundSolved(key, nameof(ClearingState.Dispatching), [], report, Cause: step.IsSettled ? null : $"it reached the limit of {Solver.MaxRounds} rounds");
        }

        var requests = minutes.Inputs.Market.Vpps.ToDictionary(vpp => vpp.Id, vpp => Pending.Of(
            step.Stances.TryGetValue(vpp.Id, out var stance)
                ? Requests.NearestSet(day, key.Round + 1, bidders.Single(bidder => bidder.Vpp.Id == vpp.Id), Solver, stance)
                : Requests.FirstSet(day, key.Round + 1, vpp, Solver)));
        return new RoundSolved(key, nameof(ClearingState.Negotiating), requests, report, step.Stances.ToDictionary());
    }

    /// <param name="cause">Why the negotiation was cut short, if it was.</param>
    public DayDispatched Dispatch(SolveKey key, string? cause, CancellationToken cancellation)
    {
        var bidders = minutes.Bidders;
        var result = NegotiatorFor(bidders).Settle(bidders, cancellation);
        string[] stop = cause is null ? [] : [$"Negotiation stopped in round {key.Round} because {cause}. The best certified sets so far were cleared."];
        result = result with { Rounds = key.Round, Warnings = [.. minutes.Warnings(), .. stop, .. result.Warnings] };
        return new DayDispatched(key, result.ToJson(), result.Vpps.ToDictionary(vpp => vpp.Id, vpp => Requests.Award(day, result.Scenarios, vpp)));
    }

    /// <summary>Frees the models. The next solve builds them again.</summary>
    public void Dispose()
    {
        _negotiator?.Dispose();
        _negotiator = null;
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
