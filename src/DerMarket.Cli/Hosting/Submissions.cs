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

    /// <param name="replaces">
    /// Whether the VPPs' other DERs are withdrawn. A VPP's first message does that, so that a gate which closes between two
    /// messages freezes a part of the new fleet, and never the old one as well.
    /// </param>
    public static IEnumerable<DersRegistered> Registrations(Case day, DateTimeOffset now, bool replaces = false) =>
        from vpp in day.Day.Market.Vpps
        from part in day.Ders[vpp.Id].Select(DerMapping.ToDescription).Chunk(DersPerMessage).DefaultIfEmpty([]).Index()
        where replaces || part.Item.Length > 0
        select new DersRegistered(SubmissionRules.NewId(), now, vpp.Id, part.Item) { ReplacesEarlier = replaces && part.Index == 0 };

    public static ForecastPublished Forecast(Case day, DateTimeOffset now, bool clearNow) => ForecastMapping.ToMessage(day.Day, SubmissionRules.NewId(), now, clearNow);
}
