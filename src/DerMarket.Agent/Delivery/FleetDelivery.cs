using DerMarket.Agent.Days;
using DerMarket.Agent.Sessions;
using DerMarket.Contracts;
using DerMarket.Core.Sets;
using DerMarket.Core.Stores;
using DerMarket.Fleets;
using DerMarket.Fleets.Disaggregation;
using DerMarket.Fleets.Operation;
using DerMarket.Fleets.Stores;

namespace DerMarket.Agent.Delivery;

/// <param name="Means">Over the whole period, if the call stands until its end.</param>
internal sealed record SplitCall(DerSetpoint[] Setpoints, DerSetpoint[] Means);

/// <summary>
/// An agent's side of one delivery day. It is only a cache: after a restart it is rebuilt from its record.
/// </summary>
internal sealed class FleetDelivery
{
    /// <summary>The ranges from which the periods so far were called.</summary>
    private readonly List<(double LeastMw, double MostMw)> _pastRanges = [];
    private readonly DateTimeOffset _start;
    private readonly AwardPublished _award;

    /// <summary>The plan as it was published, which knows no real level.</summary>
    private readonly CausalDisaggregator _published;
    private readonly CausalDisaggregator _plan;

    /// <summary>By period. Only a day that is gone through again for its owners' shares keeps them.</summary>
    private readonly List<DerContribution[]>? _contributions;

    /// <summary>The fleet at the start of the period that was called last, from which a later call goes on.</summary>
    private OperatedFleet _opening;

    /// <summary>The fleet at the end of that period.</summary>
    private OperatedFleet _operated;

    public FleetDelivery(
        AwardPublished award,
        CausalDisaggregator published,
        DeliveryRecord? past,
        CancellationToken cancellation,
        List<DerContribution[]>? contributions = null
    )
    {
        _contributions = contributions;
        Record = past ?? new DeliveryRecord(award.Day.ClearingId, [], []);
        _award = award;
        _start = StartOf(Day);
        _published = published;
        _plan = Record.Opening is { } opening ? published.OpenedAt(opening.Ders, cancellation) : published;
        _operated = new OperatedFleet(_plan, Record.Opening?.SessionsMwh);
        _opening = _operated;
        ApplyReports();
        while (Called < Record.CallsMw.Length)
        {
            BeginPeriod();
        }
    }

    public DayTerms Day => _award.Day;

    public Fleet Fleet => _operated.Fleet;

    public DeliveryRecord Record { get; private set; }

    /// <summary>Whether it is paid for any reserve on this day.</summary>
    public bool HoldsReserve => _award.UpMw.Concat(_award.DownMw).Concat(_award.ContingencyMw ?? []).Any(mw => mw > 0);

    /// <summary>The latest call of the period that was called last.</summary>
    public double CallMw =>
        Record.LaterCalls.LastOrDefault(call => call.Period == Called - 1)?.Mw ?? Record.CallsMw[^1];

    /// <summary>How many periods have been called.</summary>
    public int Called => _operated.Period;

    public static DateTimeOffset StartOf(DayTerms day) => FrozenFleet.LocalDayOf(day).Start;

    /// <summary>
    /// How an award's calls are split, as in a replay. A firm award places the stores. Any other is operated on the
    /// whole stores, or stays at its baseline if it is empty.
    /// </summary>
    public static CausalDisaggregator PlanFor(Fleet fleet, AwardPublished award, CancellationToken cancellation) =>
        new(
            new FleetStores(fleet),
            award.Set.StorePlacement is { } firm
                ? new SetPlacement(firm.TranslationMw, firm.Scale)
                : new SetPlacement(fleet.BaselineMw, award.UpMw.Concat(award.DownMw).Any(mw => mw > 0) ? 1 : 0),
            cancellation
        );

    /// <summary>The same day, begun from the state in which the day before has left the fleet.</summary>
    /// <param name="sessions">All that the agent knows of.</param>
    /// <param name="levels">Those that devices measure now. An owner's report outranks them.</param>
    public FleetDelivery BegunAfter(
        MidnightState before,
        ChargingSession[] sessions,
        CancellationToken cancellation,
        IEnumerable<(string, double)>? levels = null
    )
    {
        var measured =
            from timed in Record.Reports
            from der in timed.Report.Ders
            where der.Level is not null
            select (der.DerId, der.Level.GetValueOrDefault());
        var record = Record with
        {
            Opening = before.For(Fleet, [.. levels ?? [], .. measured]),
            Sessions = Array.FindAll(sessions, IsOnDay) is [_, ..] known ? [new TimedSessions(0, known)] : [],
        };
        return new FleetDelivery(_award, _published, record, cancellation);
    }

    public MidnightState AtMidnight() => _operated.AtMidnight();

    /// <summary>By period: what each DER has given. This delivery stays as it is.</summary>
    /// <param name="callsMw">The whole day's. They stand in for those that the agent has missed.</param>
    public DerContribution[][] Contributions(double[] callsMw, CancellationToken cancellation)
    {
        List<DerContribution[]> contributions = [];
        var again = new FleetDelivery(_award, _published, Record, cancellation, contributions);
        Array.ForEach(callsMw[again.Called..], mw => again.Activate(mw));
        return [.. contributions];
    }

    public bool HasSession(string id) => _operated.HasSession(id);

    /// <summary>
    /// The fleet at the start of the period that was called last, or of the next. It is only to be read.
    /// </summary>
    public OperatedFleet FleetAt(int period) => period < Called ? _opening : _operated;

    /// <summary>The period under way, from 0, if this is a live day and it is that time.</summary>
    public int? PeriodAt(DateTimeOffset now) =>
        Day.DispatchMinutes is not null && now >= _start && now < StartOf(Day.Periods)
            ? (int)((now - _start).TotalMinutes / Day.PeriodMinutes)
            : null;

    /// <summary>Takes levels that were measured at the next period's start.</summary>
    public void Measure(Dictionary<string, double> levels)
    {
        var timed = new TimedLevels(Called, levels);
        Record = Record.With(timed);
        Apply(timed);
    }

    /// <summary>Takes those sessions that are on this day, or were until now.</summary>
    public void Join(ChargingSession[] sessions)
    {
        var timed = new TimedSessions(Called, Array.FindAll(sessions, one => IsOnDay(one) || HasSession(one.Id)));
        Record = Record with { Sessions = [.. Record.Sessions, timed] };
        Apply(timed);
    }

    /// <param name="period">Counted from 0.</param>
    public DateTimeOffset StartOf(int period) => _start.AddMinutes(period * Day.PeriodMinutes);

    /// <summary>The range of the next period or an earlier one, counted from 0.</summary>
    /// <param name="withOpening">
    /// Adds a firm award's stores at the real levels, if they are not the published ones.
    /// </param>
    public RangeReported ReportRange(string vppId, int period, bool withOpening)
    {
        var (leastMw, mostMw) =
            period < Called ? _pastRanges[period]
            : period < Day.Periods ? _operated.Range()
            : default;
        return new RangeReported(
            vppId,
            Day.DeliveryDate,
            Day.ClearingId,
            period + 1,
            leastMw,
            Math.Max(leastMw, mostMw)
        )
        {
            Opening =
                withOpening && _plan != _published && _award.Set.StorePlacement is not null
                    ? _plan.Set.Describe()
                    : null,
        };
    }

    /// <summary>What the fleet draws in the next period without a call: as near to its baseline as it can.</summary>
    public double FallbackMw() => _operated.FallbackMw(_published.Fleet.BaselineMw[Called]);

    /// <summary>Takes it that the fleet fell back in the periods before this one that had no call.</summary>
    public void FallBackUntil(int period)
    {
        while (Called < period)
        {
            Activate(FallbackMw());
        }
    }

    /// <summary>Calls the next period, from its start.</summary>
    public SplitCall Activate(double callMw)
    {
        Record = Record with { CallsMw = [.. Record.CallsMw, callMw] };
        return BeginPeriod();
    }

    /// <summary>Follows a live call, in the period that was called last or in a later one.</summary>
    /// <param name="stamp">Null for a fallback.</param>
    public SplitCall Follow(CallStamp? stamp, LaterCall call)
    {
        var (period, from, mw) = call;
        var isAtStart = from <= StartOf(period);
        Record = Record with { LastCall = stamp ?? Record.LastCall };
        FallBackUntil(isAtStart ? period : period + 1);
        if (Called == period)
        {
            return Activate(mw);
        }

        var earlier = Record.LaterCalls.Where(one => one.From < from);
        Record = Record with
        {
            CallsMw = isAtStart ? [.. Record.CallsMw[..^1], mw] : Record.CallsMw,
            LaterCalls = isAtStart ? [.. earlier] : [.. earlier, call],
        };
        return OperatePeriod();
    }

    /// <summary>On a live day its levels are those of now, and otherwise those at the next period's start.</summary>
    public void Report(DerStatesReported report, DateTimeOffset now)
    {
        var restShare = Day.DispatchMinutes is null ? 0 : (StartOf(Called) - now).TotalMinutes / Day.PeriodMinutes;
        var timed = new TimedReport(Called, report) { RestShare = restShare is > 0 and <= 1 ? restShare : 0 };
        Record = Record with { Reports = [.. Record.Reports, timed] };
        Apply(timed);
    }

    private SplitCall BeginPeriod()
    {
        _pastRanges.Add(_operated.Range());
        _opening = _operated;
        return OperatePeriod();
    }

    private SplitCall OperatePeriod()
    {
        var t = _opening.Period;
        var later = Record.LaterCalls.Where(call => call.Period == t).Select(call => (call.From, call.Mw));
        _operated = _opening.Copy();
        var split = _operated.Advance(CallShare.Of([(StartOf(t), Record.CallsMw[t]), .. later], StartOf(t + 1)));
        _contributions?.Add(_opening.Contributions(split));
        ApplyReports();
        return new SplitCall(ByDer(der => der.PowerMw), ByDer(der => der.MeanMw));

        // A DER may leave and come again within one period.
        DerSetpoint[] ByDer(Func<PeriodSetpoint, double> mw) =>
            [
                .. split
                    .AggregateBy(der => der.DerId, 0.0, (sum, der) => sum + mw(der))
                    .Select(der => new DerSetpoint(der.Key, der.Value)),
            ];
    }

    private bool IsOnDay(ChargingSession session) => session.ToSession().Overlaps(_start, StartOf(Day.Periods));

    private void ApplyReports()
    {
        Array.ForEach(Array.FindAll(Record.Sessions, timed => timed.Period == Called), Apply);
        Array.ForEach(Array.FindAll(Record.Reports, timed => timed.Period == Called), Apply);
        Array.ForEach(Array.FindAll(Record.Levels, timed => timed.Period == Called), Apply);
    }

    private void Apply(TimedSessions timed) =>
        Array.ForEach(timed.Sessions, session => _operated.Join(session.ToSession()));

    private void Apply(TimedLevels timed) =>
        timed.ById.ToList().ForEach(level => _operated.Measure(level.Key, level.Value));

    private void Apply(TimedReport timed) =>
        Array.ForEach(timed.Report.Ders, der =>
            _operated.Report(der.DerId, der.Level, ParticipationOf(der), timed.RestShare)
        );

    private static Participation ParticipationOf(DerState der) =>
        der switch
        {
            { HasDroppedOut: true } => Participation.DroppedOut,
            { HasOptedOut: true } => Participation.OptedOut,
            _ => Participation.Follows,
        };
}
