using DerMarket.Agent.Registrations;
using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Fleets.Devices;
using DerMarket.Operator.Intake;

namespace DerMarket.Cli.Hosting;

/// <summary>A case as events.</summary>
internal static class CaseSubmissions
{
    /// <summary>Keeps a registration far below the size limit of a message.</summary>
    private const int DersPerMessage = 10_000;

    /// <param name="replaces">
    /// Whether these VPPs' other DERs are withdrawn. A VPP's first message does that, so that a gate which closes between two
    /// messages freezes a part of the new fleet, and never the old one as well.
    /// </param>
    public static IEnumerable<DersRegistered> Registrations(ILookup<string, Der> ders, DateTimeOffset now, bool replaces = false) =>
        from fleet in ders
        from part in fleet.Select(DerMapping.ToDescription).Chunk(DersPerMessage).Index()
        select new DersRegistered(SubmissionRules.NewId(), now, fleet.Key, part.Item) { ReplacesEarlier = replaces && part.Index == 0 };

    public static ForecastPublished Forecast(Case day, DateTimeOffset now, bool clearNow) => ForecastMapping.ToMessage(day.Day, SubmissionRules.NewId(), now, clearNow);
}
