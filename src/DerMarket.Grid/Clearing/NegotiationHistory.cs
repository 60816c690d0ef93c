using System.Collections.Immutable;
using System.Text.Json;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Clearing;

/// <summary>All that a clearing has stored so far. The algorithm depends on nothing else.</summary>
/// <param name="Round">The last round, which has ended.</param>
/// <param name="Vpps">Those that have given at least a baseline, in the market's order.</param>
internal sealed record NegotiationHistory(MarketDay Inputs, ClearingState State, int Round, VppOfferHistory[] Vpps)
{
    /// <summary>Each VPP's ADMM state after the round before, by its id.</summary>
    public IReadOnlyDictionary<string, AdmmState> AdmmStates { get; init; } =
        ImmutableDictionary<string, AdmmState>.Empty;

    /// <summary>The reports of the rounds that are solved.</summary>
    public RoundReport[] Reports { get; init; } = [];

    public ImmutableDictionary<string, string> Checkpoints { get; init; } = [];

    /// <summary>A warning for each VPP that did not take part throughout.</summary>
    public string[] Warnings { get; init; } = [];

    /// <summary>The ids of the VPPs that are held back for a fault of their own. A warning says why.</summary>
    public string[] SetAside { get; init; } = [];

    /// <summary>The ids of the VPPs whose offers were found to make a solver fail.</summary>
    public ImmutableHashSet<string> Unsolvable { get; init; } = [];

    /// <summary>Why the negotiation was cut short, if it was.</summary>
    public string? Cause { get; init; }

    /// <summary>How long it is until the day is overdue. Null without a deadline.</summary>
    public TimeSpan? TimeLeft { get; init; }

    /// <summary>Whether the day is so near its deadline, or past it, that only the quickest ways will do.</summary>
    public bool IsOverdue { get; init; }

    public SolverSettings Solver => Inputs.Market.Solver;

    public bool Negotiates => HasOffers && Solver.NegotiatesFor(Inputs.Market.Vpps.Length * Inputs.Horizon.Periods);

    public bool HasOffers => Vpps.Any(vpp => vpp.Offers is not null);

    /// <summary>The state, as a <see cref="RoundReport"/> spells it.</summary>
    public string ReportPhase => JsonNamingPolicy.CamelCase.ConvertName(State.ToString());

    public T? Find<T>(PhaseCheckpoint<T> checkpoint)
        where T : class => Checkpoints.TryGetValue(checkpoint.Name, out var text) ? checkpoint.Deserialize(text) : null;

    /// <summary>The VPPs that a dispatch has served.</summary>
    public VppOfferHistory[] VppsIn(ClearingResult result) =>
        Array.FindAll(Vpps, history => result.Vpps.Any(vpp => vpp.Id == history.Vpp.Id));
}
