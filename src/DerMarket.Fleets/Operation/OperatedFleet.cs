using DerMarket.Core;
using DerMarket.Core.Stores;
using DerMarket.Fleets.Disaggregation;

namespace DerMarket.Fleets.Operation;

/// <summary>
/// A fleet on its way through a delivery day. The stores plan each DER's part of a call.
/// Once an owner has reported a deviation, each DER is held to what its real level allows, and the others cover the
/// rest in proportion to their room.
/// </summary>
internal sealed class OperatedFleet
{
    private const int Bisections = 60;

    private readonly CausalDisaggregator _plan;
    private readonly OperatedDer[] _ders;
    private readonly ILookup<string, OperatedDer> _byId;
    private readonly OperatedSite[] _sites;
    private readonly double _roundingMw;

    /// <summary>Each DER's index among the fleet's flexibilities, if it has one.</summary>
    private readonly Dictionary<OperatedDer, int> _planIndex;
    private double[] _fills;
    private bool _hasDeviations;

    public OperatedFleet(CausalDisaggregator plan)
        : this(plan, Array.ConvertAll(plan.Fleet.Days, day => new OperatedDer(day))) { }

    private OperatedFleet(CausalDisaggregator plan, OperatedDer[] ders)
    {
        _plan = plan;
        _roundingMw = 1e-3 * DisaggregationResult.ToleranceMw(plan.Fleet);
        _fills = plan.Set.InitialFills();
        _ders = ders;
        _byId = _ders.ToLookup(der => der.Day.Der.Id);
        _sites =
        [
            .. _ders
                .Where(der => der.Day.Der.Site is not null)
                .GroupBy(der => der.Day.Der.Site!.Id, (_, members) => new OperatedSite([.. members])),
        ];
        _planIndex = _ders
            .Where(der => der.Day.Flexibility is not null)
            .Index()
            .ToDictionary(one => one.Item, one => one.Index);
    }

    public Fleet Fleet => _plan.Fleet;

    /// <summary>The period that is called next.</summary>
    public int Period { get; private set; }

    private OperatedDer[] Present => Array.FindAll(_ders, der => der.Covers(Period));

    /// <summary>The fleet as it stands, to go on from here by other calls.</summary>
    public OperatedFleet Copy() =>
        new(_plan, Array.ConvertAll(_ders, der => der.Copy()))
        {
            _fills = _fills,
            _hasDeviations = _hasDeviations,
            Period = Period,
        };

    /// <summary>
    /// Takes an owner's report. A level is that of the DER's present or next window.
    /// A dropout holds for all its windows.
    /// </summary>
    /// <param name="restShare">How much of the period that was called last is still to come, on a live day.</param>
    public void Report(string derId, double? level, bool hasDroppedOut, double restShare = 0)
    {
        _hasDeviations = true;
        foreach (var (i, window) in _byId[derId].Where(der => !der.HasEnded(Period)).Index())
        {
            window.Report(Period, i == 0 ? level : null, hasDroppedOut, restShare);
        }
    }

    /// <summary>
    /// The part of the stores' range that the DERs can really draw or, if there is none, the nearest power.
    /// </summary>
    public (double LeastMw, double MostMw) Range()
    {
        var (leastMw, mostMw) = _plan.Set.Range(Period, _fills);
        if (!_hasDeviations)
        {
            return (leastMw, mostMw);
        }

        var free = FreeRanges().Values;
        var lowestMw = CallThatLeaves(free.Sum(range => range.LeastMw), -_roundingMw);
        var highestMw = Math.Max(lowestMw, CallThatLeaves(free.Sum(range => range.MostMw), _roundingMw));
        return (Math.Clamp(leastMw, lowestMw, highestMw), Math.Clamp(mostMw, lowestMw, highestMw));
    }

    /// <summary>
    /// Splits the period's calls, as far as the DERs can follow them, and moves on to the next period.
    /// </summary>
    /// <returns>For each DER that is there: what it draws under the last call, and its mean over the period.</returns>
    public (string DerId, double PowerMw, double MeanMw)[] Advance(params CallShare[] calls)
    {
        var present = Present;
        var deviationsMw = Array.ConvertAll(calls, call => Split(present, call.Mw));
        var setpoints = new (string, double, double)[present.Length];
        foreach (var (k, der) in present.Index())
        {
            var own = Series.Of(calls.Length, c => calls[c] with { Mw = deviationsMw[c][k] });
            var baselineMw = der.BaselineMw(Period);
            der.Advance(Period, own);
            setpoints[k] = (der.Day.Der.Id, baselineMw + own[^1].Mw, baselineMw + own.Sum(one => one.Share * one.Mw));
        }

        _fills = _plan.Set.MeanFills(Period, _fills, calls);
        Period++;
        return setpoints;
    }

    /// <summary>The deviation of each DER that is there.</summary>
    private double[] Split(OperatedDer[] present, double callMw)
    {
        var planned = _plan.Advance(Period, [.. _fills], callMw);
        var deviationsMw = Array.ConvertAll(present, der => _planIndex.TryGetValue(der, out var k) ? planned[k] : 0);
        return _hasDeviations ? Cover(present, deviationsMw, callMw - Fleet.BaselineMw[Period]) : deviationsMw;
    }

    /// <summary>The ranges of deviation of the DERs that are present and do not follow the plan.</summary>
    private Dictionary<OperatedDer, (double LeastMw, double MostMw)> FreeRanges()
    {
        var ranges = Present.Where(der => !der.FollowsPlan).ToDictionary(der => der, der => der.Range(Period));
        Array.ForEach(_sites, site => site.Narrow(ranges, Period));
        return ranges;
    }

    private double[] Cover(OperatedDer[] present, double[] plannedMw, double wantedMw)
    {
        var free = FreeRanges();
        var ranges = Series.Of<(double LeastMw, double MostMw)>(present.Length, k =>
            free.GetValueOrDefault(present[k], (plannedMw[k], plannedMw[k]))
        );
        var heldMw = Series.Of(present.Length, k => Math.Clamp(plannedMw[k], ranges[k].LeastMw, ranges[k].MostMw));
        var missingMw = wantedMw - heldMw.Sum();
        var roomMw = Array.ConvertAll(ranges, range => missingMw > 0 ? range.MostMw : range.LeastMw).Minus(heldMw);
        var share = Math.Abs(roomMw.Sum()) > Math.Abs(missingMw) ? missingMw / roomMw.Sum() : 1;
        return heldMw.Plus(roomMw.Times(share));
    }

    /// <summary>
    /// Solves call − baseline − followers(call) = rest by bisection, where followers is the planned deviation of the
    /// DERs that follow the plan. It rises with the call, and never faster.
    /// </summary>
    /// <param name="marginMw">
    /// Where only those DERs move, a whole interval of calls solves it. This sign then chooses its lower or upper end.
    /// </param>
    private double CallThatLeaves(double restMw, double marginMw)
    {
        var followers = Present.Where(der => der.FollowsPlan).Select(der => _planIndex[der]).ToArray();
        var (leastMw, mostMw) = _plan.Set.Range(Period, _fills);
        var (low, high) = (CallFor(leastMw), CallFor(mostMw));
        for (var step = 0; step < Bisections && low < high; step++)
        {
            var middle = (low + high) / 2;
            (low, high) = middle < CallFor(middle) + marginMw ? (middle, high) : (low, middle);
        }

        return low;

        double CallFor(double plannedCallMw)
        {
            var planned = _plan.Advance(Period, [.. _fills], plannedCallMw);
            return Fleet.BaselineMw[Period] + restMw + followers.Sum(k => planned[k]);
        }
    }
}
