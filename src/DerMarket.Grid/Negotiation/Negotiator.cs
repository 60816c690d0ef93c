using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Core.Sets;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Negotiation;

/// <summary>The outcome of the operator's half of an ADMM round.</summary>
/// <param name="Cost">The dispatch's total if every wish came true.</param>
internal sealed record AdmmStep(IReadOnlyDictionary<string, Stance> Stances, double? PrimalResidual, double? DualResidual, double Cost, bool IsSettled);

/// <summary>
/// The operator's side of the negotiation. It keeps one warm dispatch for all rounds, but only as a cache:
/// every call is given all that it depends on.
/// </summary>
internal sealed class Negotiator : IDisposable
{
    /// <summary>Room is dearest before anything is negotiated, so the opening prices overshoot unless they are damped.</summary>
    private const double OpeningPriceShare = 0.7;

    private readonly Dispatch _dispatch;
    private readonly Dictionary<string, Seat> _seats = [];
    private bool _isWarm;
    private ((int?, bool?)[] Offers, ClearingResult Result)? _settled;

    public Negotiator(MarketDay day, IReadOnlyList<Bidder> bidders)
    {
        _dispatch = new Dispatch(day, bidders.Select(bidder => new Participant(bidder.Vpp, bidder.BaselineMw, bidder.Offers is not null)));
        foreach (var (bidder, block) in bidders.Zip(_dispatch.Vpps))
        {
            if (bidder.Offers is { } offers)
            {
                _seats[bidder.Vpp.Id] = new Seat(_dispatch.Model, block, offers.BaseSet);
            }
        }
    }

    private SolverSettings Settings => _dispatch.Day.Market.Solver;

    /// <summary>Whether the model was built for these bidders. It was not if one has joined or made its first offer since.</summary>
    public bool Fits(IReadOnlyList<Bidder> bidders) =>
        bidders.Select(bidder => (bidder.Vpp.Id, bidder.Offers is not null))
            .SequenceEqual(_dispatch.Vpps.Select(vpp => (vpp.Participant.Vpp.Id, vpp.Participant.IsFlexible)));

    /// <summary>
    /// Answers the agents' first offers. A warm start dispatches against the largest sets and takes its first prices from
    /// that dispatch; a cold one starts from the baselines and no prices.
    /// </summary>
    public AdmmStep Open(IReadOnlyList<Bidder> bidders, CancellationToken cancellation)
    {
        var solution = SolveMixed(bidders, _ => false, cancellation);
        if (Settings.Start == NegotiationStart.Cold)
        {
            return Step(bidders, new Dictionary<string, Stance>(), cancellation);
        }

        var stances = Tables(bidders).ToDictionary(table => table.Vpp.Id, table =>
        {
            var stance = table.Seat.ReadStance(solution, FirstStance(table));
            return stance with { Prices = stance.Prices.Times(OpeningPriceShare) };
        });
        return new AdmmStep(stances, null, null, solution.Objective, IsSettled: stances.Count == 0);
    }

    /// <summary>(21.b) to (21.f): dispatches with a penalty on leaving the latest offers, and updates prices and penalties.</summary>
    public AdmmStep Step(IReadOnlyList<Bidder> bidders, IReadOnlyDictionary<string, Stance> stances, CancellationToken cancellation)
    {
        WarmUp(bidders, cancellation);
        Mix(bidders, _ => false);
        var tables = Tables(bidders).Select(table => (Table: table, Before: stances.GetValueOrDefault(table.Vpp.Id) ?? FirstStance(table))).ToArray();
        foreach (var (table, before) in tables)
        {
            table.Seat.PullTowards(table.Offer, before, table.Offers.RangeMw);
        }

        var solution = SolveOrRelax(bidders, tables.Select(entry => entry.Table.Vpp), cancellation);
        var next = new Dictionary<string, Stance>(stances);
        double primal = 0, dual = 0;
        foreach (var (table, before) in tables)
        {
            var after = table.Seat.ReadStance(solution, before);
            var residuals = Residuals.Of(table.Offer, before, after, table.Offers.RangeMw, TypicalPrice(table.Vpp));
            var first = FirstStance(table).Penalty;
            next[table.Vpp.Id] = after with { Penalty = Math.Clamp(after.Penalty * residuals.PenaltyFactor, first / 1024, first * 1024) };
            (primal, dual) = (Math.Max(primal, residuals.Primal), Math.Max(dual, residuals.Dual));
        }

        var wishCost = solution.Objective - _seats.Values.Sum(seat => seat.ReadCharge(solution));
        var isSettled = Math.Max(primal, dual) <= Settings.Tolerance && ComesNear(wishCost, Settle(bidders, cancellation).Cost);
        return new AdmmStep(next, primal, dual, wishCost, isSettled);
    }

    /// <summary>The final dispatch: no penalty, and only placements that the agents certified.</summary>
    public ClearingResult Settle(IReadOnlyList<Bidder> bidders, CancellationToken cancellation)
    {
        // The round that ends a negotiation has already settled it, to see whether it may end.
        var offers = bidders.Select(bidder => (bidder.Offers?.Certified.Count, bidder.Offers?.IsCurrent)).ToArray();
        if (_settled?.Offers.SequenceEqual(offers) != true)
        {
            _settled = (offers, SolveSettlement(bidders, cancellation));
        }

        return _settled.Value.Result;
    }

    public void Dispose() => _dispatch.Dispose();

    private ClearingResult SolveSettlement(IReadOnlyList<Bidder> bidders, CancellationToken cancellation)
    {
        WarmUp(bidders, cancellation);
        var solution = SolveMixed(bidders, offers => offers.IsCurrent && Settings.Method != Method.Volume, cancellation);
        var result = _dispatch.ReadResult(solution);
        var sets = bidders.Select(bidder => bidder.Offers is { } offers
            ? AggregateSet.Of(offers.BaseSet, _seats[bidder.Vpp.Id].ReadMixture(solution))
            : AggregateSet.Of(new BaseSet(new double[bidder.BaselineMw.Length], 0, _dispatch.Day.Horizon.PeriodHours), Placement.At(bidder.BaselineMw)));
        return result with { Vpps = [.. result.Vpps.Zip(sets, (vpp, set) => vpp with { Set = set })] };
    }

    /// <summary>A cold solve is several times faster with the placements fixed.</summary>
    private void WarmUp(IReadOnlyList<Bidder> bidders, CancellationToken cancellation)
    {
        if (!_isWarm)
        {
            SolveMixed(bidders, _ => false, cancellation);
        }
    }

    /// <summary>Small residuals can still hide shed load, so the certified sets must also cost about what the wishes do.</summary>
    private bool ComesNear(double wishCost, Cost certified) =>
        certified.Total - wishCost <= (Settings.Tolerance / 20 * certified.Reserve) + (1e-9 * Math.Abs(certified.Total));

    private Solution SolveMixed(IReadOnlyList<Bidder> bidders, Func<Offers, bool> mayMix, CancellationToken cancellation)
    {
        Mix(bidders, mayMix);
        return SolveOrRelax(bidders, [], cancellation);
    }

    /// <summary>
    /// A fixed set that leaves out the baseline can force a deployment that the network cannot take. Then every VPP that is
    /// not being negotiated with may fall back towards its baseline.
    /// </summary>
    private Solution SolveOrRelax(IReadOnlyList<Bidder> bidders, IEnumerable<Vpp> negotiating, CancellationToken cancellation)
    {
        _isWarm = true;
        try
        {
            return _dispatch.Model.Solve(cancellation);
        }
        catch (InfeasibleException) when (_seats.Count > 0)
        {
            Mix(bidders.ExceptBy(negotiating, bidder => bidder.Vpp), _ => true);
            return _dispatch.Model.Solve(cancellation);
        }
    }

    /// <summary>Gives each VPP its last placement or, where it may mix, the choice among all that it certified and its baseline.</summary>
    private void Mix(IEnumerable<Bidder> bidders, Func<Offers, bool> mayMix)
    {
        foreach (var bidder in bidders)
        {
            if (bidder.Offers is { } offers)
            {
                _seats[bidder.Vpp.Id].Mix(mayMix(offers) ? [Placement.At(bidder.BaselineMw), .. offers.Certified] : [offers.Certified[^1]]);
            }
        }
    }

    private Stance FirstStance(Table table) => new(
        table.Offer,
        new double[table.Offer.Length],
        Penalty: 32 * TypicalPrice(table.Vpp) / table.Offers.RangeMw,
        ScaleWeight: Math.Max(1, 0.3 * table.Offers.BaseSet.Widths.Dot(table.Offers.BaseSet.Widths)));

    /// <summary>About what a MW of room in one period is worth.</summary>
    private double TypicalPrice(Vpp vpp) =>
        _dispatch.Day.Horizon.PeriodHours * Math.Max((vpp.CapacityPrice.Up + vpp.CapacityPrice.Down) / 2, Math.Max(1e-3, _dispatch.Day.Market.CurtailmentPrice / 100));

    /// <summary>The VPPs that answered in the latest round and have something to offer.</summary>
    private IEnumerable<Table> Tables(IReadOnlyList<Bidder> bidders) =>
        from bidder in bidders
        where bidder.Offers is { IsCurrent: true, RangeMw: > 0 }
        select new Table(bidder.Vpp, bidder.Offers!, _seats[bidder.Vpp.Id], bidder.Offers!.Certified[^1].ToCoordinates(bidder.BaselineMw));

    private sealed record Table(Vpp Vpp, Offers Offers, Seat Seat, double[] Offer);
}
