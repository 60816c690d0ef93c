using DerMarket.Agent.Registrations;
using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Operator.Intake;

namespace DerMarket.Cli.Hosting;

/// <summary>A case as events.</summary>
internal static class Submissions
{
    /// <summary>Keeps a registration far below the size limit of a message.</summary>
    private const int DersPerMessage = 10_000;

    public static IEnumerable<DersRegistered> Registrations(Case day, DateTimeOffset now) =>
        from fleet in day.Ders
        from ders in fleet.Chunk(DersPerMessage)
        select new DersRegistered(SubmissionRules.NewId(), now, fleet.Key, Array.ConvertAll(ders, DerMapping.ToDescription));

    public static ForecastPublished Forecast(Case day, DateTimeOffset now, bool clearNow) => ForecastMapping.ToMessage(day.Day, SubmissionRules.NewId(), now, clearNow);
}
