using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Core.Days;

namespace DerMarket.Agent.Days;

/// <summary>What an agent checks in the operator's messages before it computes with them.</summary>
internal static class RequestValidator
{
    /// <summary>The reason to reject the message, or null.</summary>
    public static string? Problem(IMessage message) =>
        message switch
        {
            DayOpened opened => Problem(opened.Day, []),
            OfferSet { Rules: { Hours: <= 0 } or { GroupSize: < 1 } } => "hours and groupSize must be above 0",
            OfferSet { Goal: SetGoal.Nearest, Target: not { ScaleWeight: > 0 } } =>
                "the goal nearest needs a target with a scaleWeight above 0",
            OfferSet { StoreTarget.ScaleWeight: <= 0 } => "storeTarget needs a scaleWeight above 0",
            OfferSet request => Problem(
                request.Day,
                [request.Target?.TranslationMw, request.StoreTarget?.TranslationMw]
            ),
            RefineSet { SpareVertices: < 0 } => "spareVertices is negative",
            RefineSet request => Problem(request.Day, request.WishesMw),
            AwardPublished { Set.StorePlacement.Scale: < 0 or > 1 } => "the stores' scale must lie between 0 and 1",
            AwardPublished award => Problem(
                award.Day,
                [.. award.Calls.Select(call => call.PowerMw), award.Set.StorePlacement?.TranslationMw]
            ),
            ActivateReserve call when call.EarlierMw.Length != call.Period - 1 =>
                "earlierMw needs a value for each period before this one",
            _ => null,
        };

    private static string? Problem(DayTerms day, IEnumerable<double[]?> series) =>
        day.Periods is < 1 or > InputLimits.Periods
        || day.PeriodMinutes is < 1 or > 60
        || day.DeliveryDate.Year is < 1900 or > 3000
            ? $"a day has 1 to {InputLimits.Periods} periods of 1 to 60 minutes, "
                + "and lies between the years 1900 and 3000"
        : day.DispatchMinutes < 1 ? "dispatchMinutes must be above 0"
        : TimeZones.Find(day.TimeZone) is null
            ? $"the time zone {Wire.Printable(day.TimeZone)} is unknown to the agent's machine"
        : series.Append(day.TemperatureC).Any(values => values is not null && values.Length != day.Periods)
            ? $"every series needs {day.Periods} values"
        : null;
}
