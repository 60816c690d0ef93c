using DerMarket.Contracts;
using DerMarket.Core.Days;
using DerMarket.Core.Sets;
using DerMarket.Core.Stores;
using DerMarket.Fleets;
using DerMarket.Fleets.Disaggregation;
using DerMarket.Fleets.Operation;
using DerMarket.Fleets.Stores;

namespace DerMarket.Agent.Delivery;

/// <summary>All that has happened to a fleet on its delivery day. Its JSON is part of the stored format.</summary>
/// <param name="CallsMw">The call with which each period began.</param>
internal sealed record DeliveryRecord(string ClearingId, double[] CallsMw, TimedReport[] Reports)
{
    /// <summary>The calls of a live day that came within a period, in the order of time.</summary>
    public LaterCall[] LaterCalls { get; init; } = [];

    /// <summary>The last call of the operator that was followed on a live day.</summary>
    public CallStamp? LastCall { get; init; }
}

/// <summary>Time comes before the number, which starts anew if the operator is restored from a backup.</summary>
internal sealed record CallStamp(DateTimeOffset From, int Number)
{
    public bool IsAfter(CallStamp? other) => other is null || (From, Number).CompareTo((other.From, other.Number)) > 0;
}

/// <param name="Period">Counted from 0.</param>
internal sealed record LaterCall(int Period, DateTimeOffset From, double Mw);

/// <param name="Period">The first in which it counts, from 0.</param>
internal sealed record TimedReport(int Period, DerStatesReported Report)
{
    /// <summary>On a live day: how much of the period before that was still to come.</summary>
    public double RestShare { get; init; }
}

/// <param name="Means">Over the whole period, if the call stands until its end.</param>
internal sealed record SplitCall(DerSetpoint[] Setpoints, DerSetpoint[] Means);

/// <summary>
/// An agent's side of one delivery day. It is only a cache: after a restart it is rebuilt from its record.
/// </summary>
internal sealed class DeliverySession
{
    /// <summary>The ranges from which the periods so far were called.</summary>
    private readonly List<(double LeastMw, double MostMw)> _pastRanges = [];
    private readonly DateTimeOffset _start;

    /// <summary>The fleet at the start of the period that was called last, from which a later call goes on.</summary>
    private OperatedFleet _opening;

    /// <summary>The fleet at the end of that period.</summary>
    private OperatedFleet _operated;

    public DeliverySession(DayTerms day, CausalDisaggregator plan, DeliveryRecord? past)
    {
        Day = day;
        Record = past ?? new DeliveryRecord(day.ClearingId, [], []);
        _start = StartOf(day);
        _operated = new OperatedFleet(plan);
        _opening = _operated;
        ApplyReports();
        while (Called < Record.CallsMw.Length)
        {
            BeginPeriod();
        }
    }

    public DayTerms Day { get; }

    public Fleet Fleet => _operated.Fleet;

    public DeliveryRecord Record { get; private set; }

    /// <summary>How many periods have been called.</summary>
    public int Called => _operated.Period;

    public static DateTimeOffset StartOf(DayTerms day) =>
        new LocalDay(day.DeliveryDate, TimeZones.Find(day.TimeZone)!).Start;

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

    /// <param name="period">Counted from 0.</param>
    public DateTimeOffset StartOf(int period) => _start.AddMinutes(period * Day.PeriodMinutes);

    /// <summary>The range of the next period or an earlier one, counted from 0.</summary>
    public (double LeastMw, double MostMw) RangeOf(int period) =>
        period < Called ? _pastRanges[period]
        : period < Day.Periods ? _operated.Range()
        : default;

    /// <summary>What the fleet draws in the next period without a call: as near to its baseline as it can.</summary>
    public double FallbackMw()
    {
        var (leastMw, mostMw) = _operated.Range();
        return Math.Min(Math.Max(Fleet.BaselineMw[Called], leastMw), Math.Max(leastMw, mostMw));
    }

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
        ApplyReports();
        return new SplitCall(
            Array.ConvertAll(split, der => new DerSetpoint(der.DerId, der.PowerMw)),
            Array.ConvertAll(split, der => new DerSetpoint(der.DerId, der.MeanMw))
        );
    }

    private void ApplyReports()
    {
        foreach (var timed in Record.Reports.Where(timed => timed.Period == Called))
        {
            Apply(timed);
        }
    }

    private void Apply(TimedReport timed) =>
        Array.ForEach(timed.Report.Ders, der =>
            _operated.Report(der.DerId, der.Level, der.HasDroppedOut, timed.RestShare)
        );
}
