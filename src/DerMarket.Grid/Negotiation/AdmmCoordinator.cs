using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Core.Sets;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Firm;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using MathNet.Numerics.Statistics;

namespace DerMarket.Grid.Negotiation;

/// <summary>The outcome of the operator's half of an ADMM round.</summary>
/// <param name="Cost">The dispatch's total at the operator's copies of the placements.</param>
internal sealed record AdmmStep(
    IReadOnlyDictionary<string, AdmmState> States,
    double? PrimalResidual,
    double? DualResidual,
    double Cost,
    bool HasConverged
);

/// <param name="Placements">In the order of the result's VPPs.</param>
internal sealed record CertifiedDispatch(ClearingResult Result, SetPlacement[] Placements);

/// <summary>
/// The operator's side of consensus ADMM (21). Each agent holds a certified placement x, and the operator a copy x′:
/// <code>
/// x′ ← argmin dispatch cost − λ·(x′ − x) + ρ/2·‖x′ − x‖²
/// λ ← λ + ρ·(x − x′)
/// x ← the certified placement nearest x′ − λ/ρ    (by the agent)
/// </code>
/// It keeps one warm dispatch for all rounds, but only as a cache: every call is given all that it depends on.
/// </summary>
internal sealed class AdmmCoordinator : IDisposable
{
    /// <summary>
    /// Flexibility is dearest before anything is negotiated, so the first multipliers overshoot unless they are damped.
    /// </summary>
    private const double InitialMultiplierDamping = 0.7;

    private readonly MarketDay _day;
    private readonly StochasticDispatch _dispatch;
    private readonly Dictionary<string, AdmmVppBlock> _blocks = [];
    private bool _isWarm;
    private ((int?, bool?)[] Offers, CertifiedDispatch Result)? _finalDispatch;

    public AdmmCoordinator(MarketDay day, IReadOnlyList<VppOfferHistory> histories)
    {
        var participants = VppOfferHistory.Participants(histories);
        IPlanningModel planning =
            day.Market.Solver.Method == Method.Firm
                ? new FirmPlanningModel(day, participants)
                : new VirtualBatteryPlanningModel(day, participants);
        _day = day;
        _dispatch = planning.Dispatch;
        foreach (var (history, block) in histories.Zip(_dispatch.Vpps))
        {
            if (history.Offers is { } offers)
            {
                _blocks[history.Vpp.Id] = new AdmmVppBlock(
                    _dispatch.Model,
                    history.BaselineMw,
                    planning.AddPlacement(block, offers)
                );
            }
        }
    }

    private SolverSettings Settings => _day.Market.Solver;

    /// <summary>
    /// Whether the model was built for these VPPs. It was not if one has joined or made its first offer since.
    /// </summary>
    public bool IsBuiltFor(IReadOnlyList<VppOfferHistory> histories) =>
        histories
            .Select(history => (history.Vpp.Id, history.Offers is not null))
            .SequenceEqual(_dispatch.Vpps.Select(vpp => (vpp.Participant.Vpp.Id, vpp.Participant.IsFlexible)));

    /// <summary>
    /// Answers the agents' first offers. A warm start dispatches against the largest sets and takes its multipliers
    /// from that dispatch's duals. A cold one starts from the baselines and λ = 0.
    /// </summary>
    public AdmmStep Initialize(IReadOnlyList<VppOfferHistory> histories, CancellationToken cancellation)
    {
        var solution = SolveRestricted(histories, _ => false, cancellation);
        if (Settings.Start == NegotiationStart.Cold)
        {
            return Step(histories, new Dictionary<string, AdmmState>(), cancellation);
        }

        var states = NegotiatingVpps(histories)
            .ToDictionary(
                vpp => vpp.Vpp.Id,
                vpp =>
                {
                    var state = vpp.Block.ReadState(solution, InitialState(vpp));
                    return state with { Multipliers = state.Multipliers.Times(InitialMultiplierDamping) };
                }
            );
        return new AdmmStep(states, null, null, solution.Objective, HasConverged: states.Count == 0);
    }

    /// <summary>(21.b) to (21.f): minimizes the augmented Lagrangian, and updates multipliers and penalties.</summary>
    public AdmmStep Step(
        IReadOnlyList<VppOfferHistory> histories,
        IReadOnlyDictionary<string, AdmmState> states,
        CancellationToken cancellation
    )
    {
        WarmUp(histories, cancellation);
        RestrictPlacements(histories, _ => false);
        var negotiating = NegotiatingVpps(histories)
            .Select(vpp => (Vpp: vpp, Before: states.GetValueOrDefault(vpp.Vpp.Id) ?? InitialState(vpp)))
            .ToArray();
        foreach (var (vpp, before) in negotiating)
        {
            vpp.Block.SetAugmentedLagrangian(vpp.Offer, before, vpp.Offers.RangeMw);
        }

        var solution = SolveOrRelax(histories, negotiating.Select(entry => entry.Vpp.Vpp), cancellation);
        var next = new Dictionary<string, AdmmState>(states);
        double primal = 0,
            dual = 0;
        foreach (var (vpp, before) in negotiating)
        {
            var after = vpp.Block.ReadState(solution, before);
            var residuals = AdmmResiduals.Of(vpp.Offer, before, after, vpp.Offers.RangeMw, TypicalPrice(vpp.Vpp));
            var first = InitialState(vpp).Penalty;
            next[vpp.Vpp.Id] = after with
            {
                Penalty = Math.Clamp(after.Penalty * residuals.PenaltyFactor, first / 1024, first * 1024),
            };
            primal = Math.Max(primal, residuals.Primal);
            dual = Math.Max(dual, residuals.Dual);
        }

        var operatorCost = solution.Objective - _blocks.Values.Sum(block => block.ReadPenaltyCost(solution));
        var hasConverged =
            Math.Max(primal, dual) <= Settings.Tolerance
            && IsCostConverged(operatorCost, SolveCertified(histories, cancellation).Result.Cost);
        return new AdmmStep(next, primal, dual, operatorCost, hasConverged);
    }

    /// <summary>The final dispatch: no penalty, and only placements that the agents certified.</summary>
    public ClearingResult SolveFinalDispatch(IReadOnlyList<VppOfferHistory> histories, CancellationToken cancellation)
    {
        var (result, placements) = SolveCertified(histories, cancellation);
        var sets = histories
            .Zip(placements, (history, placement) => history.BatteryAt(placement, _day.Horizon))
            .ToArray();
        result = result with { Vpps = [.. result.Vpps.Zip(sets, (vpp, set) => vpp with { Set = set })] };
        return _dispatch.Horizon == _day.Horizon
            ? result
            : new PlannedBatteryDispatch(_day, VppOfferHistory.Participants(histories), result).Solve(cancellation);
    }

    /// <summary>The planning model's optimum over all that the agents certified.</summary>
    public CertifiedDispatch SolveCertified(IReadOnlyList<VppOfferHistory> histories, CancellationToken cancellation)
    {
        // The round that ends a negotiation has already solved this, to see whether it may end.
        var offers = histories
            .Select(history => (history.Offers?.Certified.Count, history.Offers?.IsCurrent))
            .ToArray();
        if (_finalDispatch?.Offers.SequenceEqual(offers) != true)
        {
            var dispatch = SilentVppFallback.Solve(
                histories,
                isFixed: certified => !AllowsHull(certified),
                some => SolveOverCertifiedSets(some, cancellation)
            );
            _finalDispatch = (offers, dispatch);
        }

        return _finalDispatch.Value.Result;
    }

    public void Dispose() => _dispatch.Dispose();

    private CertifiedDispatch SolveOverCertifiedSets(
        IReadOnlyList<VppOfferHistory> histories,
        CancellationToken cancellation
    )
    {
        WarmUp(histories, cancellation);
        var solution = SolveRestricted(histories, AllowsHull, cancellation);
        var placements = histories.Select(history =>
            _blocks.GetValueOrDefault(history.Vpp.Id)?.ReadPlacement(solution) ?? SetPlacement.At(history.BaselineMw)
        );
        return new CertifiedDispatch(_dispatch.ReadResult(_day, solution), [.. placements]);
    }

    /// <summary>Stores can force a deployment, so even a silent VPP's may be drawn in towards its baseline.</summary>
    private bool AllowsHull(CertifiedOffers offers) =>
        Settings.Method == Method.Firm || (offers.IsCurrent && Settings.Method != Method.Volume);

    /// <summary>A cold solve is several times faster with the placements fixed.</summary>
    private void WarmUp(IReadOnlyList<VppOfferHistory> histories, CancellationToken cancellation)
    {
        if (!_isWarm)
        {
            SolveRestricted(histories, _ => false, cancellation);
        }
    }

    /// <summary>
    /// Small residuals can still hide shed load, so the certified sets must also cost about what the operator's copies
    /// do.
    /// </summary>
    private bool IsCostConverged(double operatorCost, Cost certified) =>
        certified.Total - operatorCost
        <= (Settings.Tolerance / 20 * certified.Reserve) + (1e-9 * Math.Abs(certified.Total));

    private LpSolution SolveRestricted(
        IReadOnlyList<VppOfferHistory> histories,
        Func<CertifiedOffers, bool> allowsHull,
        CancellationToken cancellation
    )
    {
        RestrictPlacements(histories, allowsHull);
        return SolveOrRelax(histories, [], cancellation);
    }

    /// <summary>
    /// A fixed set that leaves out the baseline can force a deployment that the network cannot take. Then every VPP
    /// that is not being negotiated with may fall back towards its baseline.
    /// </summary>
    private LpSolution SolveOrRelax(
        IReadOnlyList<VppOfferHistory> histories,
        IEnumerable<Vpp> negotiating,
        CancellationToken cancellation
    )
    {
        _isWarm = true;
        try
        {
            return _dispatch.Model.Solve(cancellation);
        }
        catch (InfeasibleException) when (_blocks.Count > 0)
        {
            RestrictPlacements(histories.ExceptBy(negotiating, history => history.Vpp), _ => true);
            return _dispatch.Model.Solve(cancellation);
        }
    }

    /// <summary>
    /// Gives each VPP its last placement or, where allowed, the convex hull of its baseline and all that it certified.
    /// </summary>
    private void RestrictPlacements(IEnumerable<VppOfferHistory> histories, Func<CertifiedOffers, bool> allowsHull)
    {
        foreach (var history in histories)
        {
            if (history.Offers is { } offers)
            {
                _blocks[history.Vpp.Id]
                    .AllowConvexHull(
                        allowsHull(offers)
                            ? [SetPlacement.At(history.BaselineMw), .. offers.Negotiated]
                            : [offers.Negotiated[^1]]
                    );
            }
        }
    }

    private AdmmState InitialState(NegotiatingVpp vpp) =>
        new(
            vpp.Offer,
            new double[vpp.Offer.Length],
            Penalty: 32 * TypicalPrice(vpp.Vpp) / vpp.Offers.RangeMw,
            vpp.Block.Placement.ScaleWeight
        );

    /// <summary>About what a MW of capacity in one period is worth.</summary>
    private double TypicalPrice(Vpp vpp) =>
        _day.Horizon.PeriodHours
        * Math.Max(
            Statistics.Median(_day.PricesOf(vpp).Select(prices => (prices.Capacity.Up + prices.Capacity.Down) / 2)),
            Math.Max(1e-3, _day.Market.CurtailmentPrice / 100)
        );

    /// <summary>The VPPs that answered in the latest round and have something to offer.</summary>
    private IEnumerable<NegotiatingVpp> NegotiatingVpps(IReadOnlyList<VppOfferHistory> histories) =>
        from history in histories
        where history.Offers is { IsCurrent: true, RangeMw: > 0 }
        select new NegotiatingVpp(
            history.Vpp,
            history.Offers!,
            _blocks[history.Vpp.Id],
            history.Offers!.Negotiated[^1].ToCoordinates(history.BaselineMw)
        );

    private sealed record NegotiatingVpp(Vpp Vpp, CertifiedOffers Offers, AdmmVppBlock Block, double[] Offer);
}
