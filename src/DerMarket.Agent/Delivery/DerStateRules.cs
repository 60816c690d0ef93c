using DerMarket.Contracts;
using DerMarket.Core;

namespace DerMarket.Agent.Delivery;

/// <summary>What an owner's report must meet.</summary>
internal static class DerStateRules
{
    /// <summary>Why the report changes nothing, or null.</summary>
    public static Receipt? Refusal(DeliverySession session, DerStatesReported report)
    {
        var earlier = Array.ConvertAll(session.Record.Reports, timed => timed.Report);
        if (Array.Find(earlier, known => known.Id == report.Id) is { } repeated)
        {
            return Wire.Digest(repeated) == Wire.Digest(report)
                ? Receipt.Duplicate
                : Receipt.Rejected(SubmissionRules.IdReused);
        }

        var later = earlier.Where(known => known.IssuedAt > report.IssuedAt).SelectMany(known => known.Ders);
        return Problem(session, report, earlier.Sum(known => known.Ders.Length)) is { } problem
                ? Receipt.Rejected(problem)
            : later.IntersectBy(report.Ders.Select(der => der.DerId), der => der.DerId).FirstOrDefault() is { } newer
                ? Receipt.Ignored($"DER {Wire.Printable(newer.DerId)} has a report that was issued later")
            : null;
    }

    private static string? Problem(DeliverySession session, DerStatesReported report, int statesSoFar)
    {
        var ders = session.Fleet.Days.Select(day => day.Der).DistinctBy(der => der.Id).ToDictionary(der => der.Id);
        return session.Called == session.Day.Periods ? "the day's last period has been called"
            : report.Ders.Length == 0 ? "the report names no DER"
            : statesSoFar + report.Ders.Length > InputLimits.DerStates
                ? $"a day takes at most {InputLimits.DerStates} states of DERs"
            : report.Ders.DistinctBy(der => der.DerId).Count() < report.Ders.Length ? "the report names a DER twice"
            : report.Ders.Select(ProblemOf).FirstOrDefault(problem => problem is not null);

        string? ProblemOf(DerState state) =>
            !ders.TryGetValue(state.DerId, out var der)
                ? $"DER {Wire.Printable(state.DerId)} is not in the fleet of {report.DeliveryDate:O}"
            : state.Level is not null && der.Level is null ? $"DER {der.Id} has no level"
            : null;
    }
}
