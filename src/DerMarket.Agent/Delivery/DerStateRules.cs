using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Fleets.Devices;

namespace DerMarket.Agent.Delivery;

/// <summary>What an owner's report must meet.</summary>
internal static class DerStateRules
{
    private const double MaxDegreesBeyond = 80;
    private const double MaxSizesBeyond = 4;
    private const double UnlikelyExcess = 0.2;

    /// <summary>No vehicle holds this much.</summary>
    private const double MaxSessionMwh = 2;

    /// <summary>Why the report changes nothing, or null.</summary>
    public static Receipt? Refusal(FleetDelivery delivery, DerStatesReported report, bool hasNextDayBegun)
    {
        var earlier = Array.ConvertAll(delivery.Record.Reports, timed => timed.Report);
        if (Array.Find(earlier, known => known.Id == report.Id) is { } repeated)
        {
            return Wire.Digest(repeated) == Wire.Digest(report)
                ? Receipt.Duplicate
                : Receipt.Rejected(SubmissionRules.IdReused);
        }

        var later = earlier.Where(known => known.IssuedAt > report.IssuedAt).SelectMany(known => known.Ders);
        if (Problem(delivery, report, earlier.Sum(known => known.Ders.Length), hasNextDayBegun) is { } problem)
        {
            return Receipt.Rejected(problem);
        }

        if (later.IntersectBy(report.Ders.Select(der => der.DerId), der => der.DerId).FirstOrDefault() is { } newer)
        {
            return Receipt.Ignored($"DER {Wire.Printable(newer.DerId)} has a report that was issued later");
        }

        return null;
    }

    /// <summary>Why a level in the report is unlikely, or null.</summary>
    public static string? Doubt(FleetDelivery delivery, DerStatesReported report) =>
        delivery
            .Fleet.Days.Select(day => day.Der)
            .Join(
                report.Ders,
                der => der.Id,
                state => state.DerId,
                (der, state) => Excess(der, state) > UnlikelyExcess ? Described(der, state, "which is unlikely") : null
            )
            .FirstOrDefault(doubt => doubt is not null);

    public static bool IsLikely(Der der, double? level) => Excess(der, new DerState(der.Id, level)) <= UnlikelyExcess;

    /// <summary>How far a level lies beyond the limits, where 1 is as far as it can.</summary>
    private static double Excess(Der der, DerState state) =>
        (der.Level, state.Level) is ({ } limits, { } level)
            ? Math.Max(limits.Min - level, level - limits.Max)
                / (
                    der.Kind == DerKind.ThermalLoad
                        ? MaxDegreesBeyond
                        : MaxSizesBeyond * Math.Max(Math.Abs(limits.Min), Math.Abs(limits.Max))
                )
            : 0;

    private static string Described(Der der, DerState state, string verdict) =>
        $"the level of DER {der.Id} is {state.Level:G6}, {verdict}: its limits are {der.Level!.Min:G6} to "
        + $"{der.Level.Max:G6} {(der.Kind == DerKind.ThermalLoad ? "°C" : "MWh")}";

    private static string? SessionProblem(DerState state) =>
        state.Level is < 0 or > MaxSessionMwh
            ? $"session {Wire.Printable(state.DerId)} cannot have taken {state.Level:G6} MWh; is that in kWh?"
            : null;

    private static string? Problem(
        FleetDelivery delivery,
        DerStatesReported report,
        int statesSoFar,
        bool hasNextDayBegun
    )
    {
        var ders = delivery.Fleet.Days.Select(day => day.Der).DistinctBy(der => der.Id).ToDictionary(der => der.Id);
        if (delivery.Called == delivery.Day.Periods && hasNextDayBegun)
        {
            return "the day is over, and the next has begun: report for that one";
        }

        if (report.Ders.Length == 0)
        {
            return "the report names no DER";
        }

        if (statesSoFar + report.Ders.Length > InputLimits.DerStates)
        {
            return $"a day takes at most {InputLimits.DerStates} states of DERs";
        }

        if (report.Ders.DistinctBy(der => der.DerId).Count() < report.Ders.Length)
        {
            return "the report names a DER twice";
        }

        return report.Ders.Select(ProblemOf).FirstOrDefault(problem => problem is not null);

        string? ProblemOf(DerState state)
        {
            if (state is { HasDroppedOut: true, HasOptedOut: true })
            {
                return $"DER {Wire.Printable(state.DerId)} cannot both drop out and opt out";
            }

            if (!ders.TryGetValue(state.DerId, out var der))
            {
                return delivery.HasSession(state.DerId)
                    ? SessionProblem(state)
                    : $"DER {Wire.Printable(state.DerId)} is not in the fleet of {report.DeliveryDate:O}";
            }

            if (state.Level is not null && der.Level is null)
            {
                return $"DER {der.Id} has no level";
            }

            return Excess(der, state) > 1 ? Described(der, state, "which cannot be true") : null;
        }
    }
}
