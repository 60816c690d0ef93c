using DerMarket.Grid.Commitment;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Live;

/// <summary>A unit's rules for a re-plan, which must go on from how it stands now.</summary>
/// <param name="run">As it is expected to be when the first period begins.</param>
/// <param name="published">By period: whether the day's result has it on.</param>
internal sealed class ReplanRules(
    UnitProvider unit,
    UnitRun run,
    bool[] published,
    DispatchTimes times,
    DateTimeOffset now
)
{
    private readonly int _first = times.NextWholeHour(now);
    private readonly CommitmentRules _rules = unit.Unit.Rules!;

    private IEnumerable<int> Periods => Enumerable.Range(_first, times.Periods - _first);

    /// <summary>Its periods count from the re-plan's first.</summary>
    public CommitmentRules Build()
    {
        var own = unit.CapabilityIn(_first);
        var (isOn, hours, mw) = run.ConditionAt(times.StartOf(_first));
        var initial = new UnitState(isOn, hours, mw is { } from ? Math.Clamp(from, own.MinMw, own.MaxMw) : null);
        var runsOn = _rules.MustRun && isOn;
        return _rules with
        {
            MustRun = runsOn,
            Initial = now < times.Start ? _rules.Initial : initial,
            CanStartIn = runsOn ? null : [.. Periods.Select(CanStartIn)],
            MustRunIn = runsOn ? null : [.. Periods.Select(MustRunIn)],
        };
    }

    /// <summary>
    /// A start takes its time from now, unless it is ordered or planned already. A unit that is not started on the day
    /// starts only in the periods for which it was committed the day before.
    /// </summary>
    private bool CanStartIn(int t)
    {
        if (unit.StartMinutes is not { } minutes)
        {
            return published[t] || _rules.MustRun || now < times.Start;
        }

        var isPlanned = Periods.Any(at => at <= t && unit.In(at).IsOn && !unit.PlannedCondition(at).IsOn);
        return isPlanned || (run.ReadyAt ?? now.AddMinutes(minutes)) <= times.StartOf(t);
    }

    /// <summary>
    /// An ordered start comes in any case, and a must-run unit as soon as it can. A slow unit also ends the day on if
    /// it was published so, since the next day's plan counts on that.
    /// </summary>
    private bool MustRunIn(int t)
    {
        var isLast = t + 1 == times.Periods;
        var isCountedOn = isLast && published[t] && !(unit.StartMinutes <= UnitProvider.QuickMinutes);
        var isOrdered = run.ReadyAt is not null && t == EarliestRun();
        return (_rules.MustRun || isCountedOn || isOrdered) && t >= EarliestRun();
    }

    /// <summary>The first period from which it can run to the day's end, or null if there is none.</summary>
    private int? EarliestRun()
    {
        var afterOutages = Periods.LastOrDefault(t => unit.CapabilityIn(t).IsOut, _first - 1) + 1;
        if (run.IsOn && afterOutages == _first)
        {
            return _first;
        }

        var offSince = run.IsOn ? times.StartOf(afterOutages) : run.Since;
        return Periods
            .Where(t => t >= afterOutages && (times.StartOf(t) - times.Start).Minutes == 0 && CanStartIn(t))
            .Where(t => (times.StartOf(t) - offSince).TotalHours >= _rules.MinDownHours)
            .Min(t => (int?)t);
    }
}
