using DerMarket.Contracts;
using DerMarket.Core.Sets;
using DerMarket.Fleets;
using DerMarket.Fleets.Disaggregation;
using DerMarket.Fleets.Operation;
using DerMarket.Fleets.Stores;

namespace DerMarket.Agent.Delivery;

/// <summary>All that has happened to a fleet on its delivery day. Its JSON is part of the stored format.</summary>
internal sealed record DeliveryRecord(string ClearingId, double[] CallsMw, TimedReport[] Reports);

/// <param name="Period">The first in which it counts, from 0.</param>
internal sealed record TimedReport(int Period, DerStatesReported Report);

/// <summary>
/// An agent's side of one delivery day. It is only a cache: after a restart it is rebuilt from its record.
/// </summary>
internal sealed class DeliverySession
{
    /// <summary>The ranges from which the periods so far were called.</summary>
    private readonly List<(double LeastMw, double MostMw)> _pastRanges = [];
    private readonly OperatedFleet _operated;

    public DeliverySession(DayTerms day, CausalDisaggregator plan, DeliveryRecord? past)
    {
        Day = day;
        Record = new DeliveryRecord(day.ClearingId, [], []);
        _operated = new OperatedFleet(plan);
        var reports = (past?.Reports ?? []).ToLookup(timed => timed.Period, timed => timed.Report);
        reports[0].ToList().ForEach(Report);
        foreach (var callMw in past?.CallsMw ?? [])
        {
            Activate(callMw);
            reports[Called].ToList().ForEach(Report);
        }
    }

    public DayTerms Day { get; }

    public Fleet Fleet => _operated.Fleet;

    public DeliveryRecord Record { get; private set; }

    /// <summary>How many periods have been called.</summary>
    public int Called => _operated.Period;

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

    /// <summary>The range of the next period or an earlier one, counted from 0.</summary>
    public (double LeastMw, double MostMw) RangeOf(int period) =>
        period < Called ? _pastRanges[period]
        : period < Day.Periods ? _operated.Range()
        : default;

    public DerSetpoint[] Activate(double callMw)
    {
        _pastRanges.Add(_operated.Range());
        Record = Record with { CallsMw = [.. Record.CallsMw, callMw] };
        return Array.ConvertAll(_operated.Advance(callMw), der => new DerSetpoint(der.DerId, der.PowerMw));
    }

    public void Report(DerStatesReported report)
    {
        Record = Record with { Reports = [.. Record.Reports, new TimedReport(Called, report)] };
        Array.ForEach(report.Ders, der => _operated.Report(der.DerId, der.Level, der.HasDroppedOut));
    }
}
