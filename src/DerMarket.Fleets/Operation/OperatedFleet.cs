using DerMarket.Core;
using DerMarket.Core.Stores;
using DerMarket.Fleets.Disaggregation;
using DerMarket.Fleets.Sessions;

namespace DerMarket.Fleets.Operation;

/// <summary>
/// A fleet on its way through a delivery day. The stores plan each DER's part of a call.
/// Once it deviates from that plan, by an owner's report or by its real sessions, each DER is held to what its real
/// level allows, and the others cover the rest in proportion to their room.
/// </summary>
internal sealed class OperatedFleet
{
    private const int Bisections = 60;

    private readonly CausalDisaggregator _plan;
    private readonly LossCredit _credit;
    private readonly OperatedDer[] _ders;
    private readonly ILookup<string, OperatedDer> _byId;
    private readonly OperatedSite[] _sites;
    private readonly double _roundingMw;

    /// <summary>The DERs that have a flexibility, in the order of the fleet's.</summary>
    private readonly OperatedDer[] _flexible;
    private readonly Dictionary<OperatedDer, int> _planIndex;
    private OperatedSessions _sessions;
    private double[] _fills;
    private bool _hasReports;

    /// <param name="plan">Opened at the DERs' real levels.</param>
    /// <param name="sessionsMwh">See <see cref="OperatedSessions.CarriedMwh"/>.</param>
    public OperatedFleet(CausalDisaggregator plan, Dictionary<string, double>? sessionsMwh = null)
        : this(
            plan,
            new LossCredit(plan),
            Array.ConvertAll(plan.Fleet.Days, day => new OperatedDer(day)),
            new OperatedSessions(plan.Fleet.LocalDay.PeriodEdges(plan.Fleet.Horizon), sessionsMwh ?? [])
        ) { }

    private OperatedFleet(CausalDisaggregator plan, LossCredit credit, OperatedDer[] ders, OperatedSessions sessions)
    {
        _plan = plan;
        _credit = credit;
        _roundingMw = 1e-3 * DisaggregationResult.ToleranceMw(plan.Fleet);
        _fills = plan.Set.InitialFills();
        _ders = ders;
        _sessions = sessions;
        _byId = _ders.ToLookup(der => der.Day.Der.Id);
        _sites =
        [
            .. _ders
                .Where(der => der.Day.Der.Site is not null)
                .GroupBy(der => der.Day.Der.Site!.Id, (_, members) => new OperatedSite([.. members])),
        ];
        _flexible = Array.FindAll(_ders, der => der.Day.Flexibility is not null);
        _planIndex = _flexible.Index().ToDictionary(one => one.Item, one => one.Index);
    }

    public Fleet Fleet => _plan.Fleet;

    /// <summary>The period that is called next.</summary>
    public int Period { get; private set; }

    private OperatedDer[] Present => Array.FindAll(_ders, der => der.Covers(Period));

    private bool Deviates => _hasReports || !_sessions.IsEmpty || Fleet.Options.Sessions is not null;

    private double ExpectedSessionsMw => Fleet.Options.Sessions?.BaselineMw[Period] ?? 0;

    /// <summary>The fleet as it stands, to go on from here by other calls.</summary>
    public OperatedFleet Copy() =>
        new(_plan, _credit, Array.ConvertAll(_ders, der => der.Copy()), _sessions)
        {
            _fills = _fills,
            _hasReports = _hasReports,
            Period = Period,
        };

    public bool HasSession(string id) => _sessions.Contains(id);

    /// <summary>Adds a session or changes it, from the next period that is called. An id stays its DER's.</summary>
    public void Join(Session session) =>
        _sessions = _byId.Contains(session.Id) ? _sessions : _sessions.Join(session, Period);

    /// <summary>
    /// Takes an owner's report. A level is that of the DER's present or next window, or what a session has taken.
    /// Its participation holds for all its windows.
    /// </summary>
    /// <param name="restShare">How much of the period that was called last is still to come, on a live day.</param>
    public void Report(string derId, double? level, Participation participation, double restShare = 0)
    {
        if (HasSession(derId))
        {
            _sessions = _sessions.Report(derId, Period, level, participation, restShare);
            return;
        }

        _hasReports = true;
        foreach (var (i, window) in _byId[derId].Where(der => der.Day.GoesOnTomorrow || !der.HasEnded(Period)).Index())
        {
            window.Report(Period, i == 0 ? level : null, participation, restShare);
        }
    }

    /// <summary>
    /// The part of the stores' range that the DERs can really draw or, if there is none, the nearest power. Losses that
    /// they have not had widen it towards the baseline.
    /// </summary>
    public (double LeastMw, double MostMw) Range()
    {
        var (leastMw, mostMw) = _plan.Set.Range(Period, _fills);
        var baselineMw = Fleet.BaselineMw[Period];
        if (!_credit.IsEmpty && (baselineMw < leastMw || baselineMw > mostMw))
        {
            var nearestMw = baselineMw + Planned(baselineMw).Sum();
            nearestMw = Math.Abs(nearestMw - baselineMw) <= _roundingMw ? baselineMw : nearestMw;
            (leastMw, mostMw) = (Math.Min(leastMw, nearestMw), Math.Max(mostMw, nearestMw));
        }

        if (!Deviates)
        {
            return (leastMw, mostMw);
        }

        var free = FreeRanges().Values.Append(SessionsRange()).ToArray();
        var lowestMw = CallThatLeaves(free.Sum(range => range.LeastMw), -_roundingMw);
        var highestMw = Math.Max(lowestMw, CallThatLeaves(free.Sum(range => range.MostMw), _roundingMw));
        return (Math.Clamp(leastMw, lowestMw, highestMw), Math.Clamp(mostMw, lowestMw, highestMw));
    }

    /// <summary>
    /// Corrects a level at the next period's start, and leaves its owner's word on taking part as it is.
    /// </summary>
    public void Measure(string id, double level)
    {
        if (HasSession(id))
        {
            _sessions = _sessions.Measure(id, Period, level);
        }
        else if (_byId[id].FirstOrDefault(der => der.Covers(Period)) is { } der)
        {
            _hasReports = true;
            der.Report(Period, level, der.Participation, restShare: 0);
        }
    }

    /// <summary>Of each DER that is there in the next period.</summary>
    public DerRoom[] Rooms()
    {
        var free = FreeRanges();
        return Array.ConvertAll(Present, der => new DerRoom(
            der.Day,
            Period,
            der.Participation,
            der.State.Level,
            free.TryGetValue(der, out var range)
                ? (der.BaselineMw(Period) + range.LeastMw, der.BaselineMw(Period) + range.MostMw)
                : null
        ));
    }

    /// <returns>Null for an unknown session.</returns>
    public (double TakenMwh, Participation Participation)? SessionState(string id) => _sessions.StateOf(id);

    /// <summary>What it draws in the next period without a call: as near to a baseline as it can.</summary>
    public double FallbackMw(double baselineMw)
    {
        var (leastMw, mostMw) = Range();
        return Math.Min(Math.Max(baselineMw, leastMw), Math.Max(leastMw, mostMw));
    }

    /// <summary>
    /// Splits the period's calls, as far as the DERs can follow them, and moves on to the next period.
    /// </summary>
    /// <returns>For each DER and session that is there.</returns>
    public PeriodSetpoint[] Advance(params CallShare[] calls)
    {
        var present = Present;
        var deviationsMw = Array.ConvertAll(calls, call => Split(present, call.Mw));
        var setpoints = Series.Of(present.Length, k =>
        {
            var (der, own, baselineMw) = (present[k], CallsOf(k, 0), present[k].BaselineMw(Period));
            der.Advance(Period, own);
            return new PeriodSetpoint(
                der.Day.Der.Id,
                baselineMw + own[^1].Mw,
                baselineMw + own.Sum(one => one.Share * one.Mw)
            );
        });
        (_sessions, var cars) = _sessions.Advance(Period, CallsOf(present.Length, ExpectedSessionsMw));
        _fills = _plan.Set.MeanFills(Period, _fills, calls);
        Period++;
        return [.. setpoints, .. cars];

        CallShare[] CallsOf(int k, double plusMw) =>
            Series.Of(calls.Length, c => calls[c] with { Mw = deviationsMw[c][k] + plusMw });
    }

    /// <param name="setpoints">What a copy of it has made of the next period's calls.</param>
    public DerContribution[] Contributions(PeriodSetpoint[] setpoints)
    {
        var present = Present;
        var ders = present.Zip(setpoints, (der, setpoint) =>
        {
            var (leastMw, mostMw) = der.FollowsPlan ? der.PlannedReach(Period) : der.Range(Period);
            return new DerContribution(setpoint.DerId, mostMw - leastMw, setpoint.MeanMw - der.BaselineMw(Period));
        });
        return [.. ders, .. setpoints[present.Length..].Select(car => _sessions.Contribution(car, Period))];
    }

    /// <summary>
    /// How it ends the day. In the periods that have had no call, each DER has kept to its own baseline.
    /// </summary>
    public MidnightState AtMidnight()
    {
        var ended = Copy();
        for (var t = Period; t < Fleet.Horizon.Periods; t++)
        {
            Array.ForEach(Array.FindAll(ended._ders, der => der.Covers(t)), der => der.Rest(t));
            ended._sessions = ended._sessions.Advance(t, [new CallShare(1, 0)]).Next;
        }

        var connected = ended._ders.Where(der => der.Day.GoesOnTomorrow).DistinctBy(der => der.Day.Der.Id);
        return new MidnightState(
            connected.ToDictionary(der => der.Day.Der.Id, der => der.State),
            ended._sessions.Unfinished()
        );
    }

    /// <summary>The deviation of each DER that is there, and last that of the sessions together.</summary>
    private double[] Split(OperatedDer[] present, double callMw)
    {
        var planned = Planned(callMw);
        double[] deviationsMw =
        [
            .. present.Select(der => _planIndex.TryGetValue(der, out var k) ? planned[k] : 0),
            planned.ElementAtOrDefault(_flexible.Length),
        ];
        return Deviates ? Cover(present, deviationsMw, callMw - Fleet.BaselineMw[Period]) : deviationsMw;
    }

    /// <summary>
    /// By flexibility: its part of a call. What lies beyond the stores' range comes from the loss credit.
    /// </summary>
    private double[] Planned(double callMw)
    {
        double[] fills = [.. _fills];
        var plannedMw = _plan.Advance(Period, fills, callMw);
        if (_credit.IsEmpty)
        {
            return plannedMw;
        }

        var (leastMw, mostMw) = _plan.Set.Range(Period, _fills);
        var beyondMw = callMw - Math.Min(Math.Max(callMw, leastMw), mostMw);
        return beyondMw == 0
            ? plannedMw
            : ProportionalCover.Covering(
                plannedMw,
                _credit.RoomMw(Period, fills, plannedMw, _flexible, Math.Sign(beyondMw)),
                beyondMw
            );
    }

    private (double LeastMw, double MostMw) SessionsRange()
    {
        var (leastMw, mostMw) = _sessions.Range(Period);
        return (leastMw - ExpectedSessionsMw, mostMw - ExpectedSessionsMw);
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
        (double LeastMw, double MostMw)[] ranges =
        [
            .. present.Select((der, k) => free.GetValueOrDefault(der, (plannedMw[k], plannedMw[k]))),
            SessionsRange(),
        ];
        return ProportionalCover.Within(plannedMw, ranges, wantedMw);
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
