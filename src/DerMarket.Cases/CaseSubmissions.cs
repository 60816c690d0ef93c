using DerMarket.Agent.Registrations;
using DerMarket.Cases.Files;
using DerMarket.Contracts;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;

namespace DerMarket.Cases;

/// <param name="ClearNow">Whether the day's gate closes at once.</param>
/// <param name="ReplacesDers">Whether the other DERs of the case's VPPs are withdrawn.</param>
internal sealed record SubmissionOptions(DateTimeOffset Now, bool ClearNow = false, bool ReplacesDers = false);

/// <summary>A case as messages.</summary>
internal static class CaseSubmissions
{
    /// <summary>Keeps a registration far below the size limit of a message.</summary>
    private const int DersPerMessage = 10_000;

    /// <summary>
    /// A case's messages, in the order of sending. The forecast is last, because it may close the gate.
    /// </summary>
    public static IEnumerable<ISubmission> All(Case day, SubmissionOptions options) =>
        CaseFileRegistry
            .All.SelectMany(file => file.ToMessages(day, options))
            .OrderBy(message => message is ForecastPublished);

    /// <param name="replaces">
    /// Whether these VPPs' other DERs are withdrawn. A VPP's first message does that, so that a gate which closes
    /// between two messages freezes a part of the new fleet, and never the old one as well. If all of a VPP's rows have
    /// dates, only those dates are replaced.
    /// </param>
    public static IEnumerable<DersRegistered> Registrations(
        ILookup<string, Der> ders,
        DateTimeOffset now,
        bool replaces = false
    ) =>
        from fleet in ders
        from part in fleet.Select(DerMapping.ToDescription).Chunk(DersPerMessage / fleet.Max(SizeOf)).Index()
        select new DersRegistered(SubmissionRules.NewId(), now, fleet.Key, part.Item)
        {
            ReplacesEarlier = replaces && part.Index == 0 && fleet.Any(der => der.Date is null),
            ReplacesDates =
                replaces && part.Index == 0 && fleet.All(der => der.Date is not null)
                    ? [.. fleet.Select(der => der.Date.GetValueOrDefault()).Distinct()]
                    : null,
        };

    public static ForecastPublished Forecast(Case day, DateTimeOffset now, bool clearNow)
    {
        var forecast = day.Day.Forecast;
        var message = new ForecastPublished(
            SubmissionRules.NewId(),
            now,
            day.Day.DeliveryDate,
            day.Day.Market.PeriodMinutes,
            Named(forecast.Series),
            Named(forecast.Scenarios),
            forecast.TemperatureC,
            clearNow
        )
        {
            Pool = forecast.Pool is null ? null : Named(forecast.Pool),
            SpinningReserveMw = forecast.SpinningReserveMw,
            MarketDigests = MarketFingerprint.Of(day.Day.Market, day.Day.Network),
        };

        // A pool must not keep a forecast from being sent. The operator fills up a smaller one with draws.
        while (message.Pool is [_, ..] pool && Wire.Encode(message).Length > Wire.MaxBytes)
        {
            message = message with { Pool = EveryOther(pool) };
        }

        return message;
    }

    /// <summary>A DER's share of a message, counted in DERs without limits or a baseline.</summary>
    private static int SizeOf(Der der) => 1 + ((der.Limits?.Length ?? 0) / 2) + ((der.BaselineMw?.Length ?? 0) / 16);

    private static ForecastScenario[]? EveryOther(ForecastScenario[] pool) =>
        pool.Length < 2
            ? null
            : [.. pool.Chunk(2).Select(pair => pair[0] with { Probability = pair.Sum(day => day.Probability) })];

    private static ForecastScenario[] Named(Scenario[] scenarios) =>
        Array.ConvertAll(scenarios, scenario => new ForecastScenario(
            scenario.Name,
            scenario.Probability,
            Named(scenario.Series)
        ));

    private static NamedSeries[] Named(PowerSeries[] series) =>
        Array.ConvertAll(series, one => new NamedSeries(one.Name, one.Mw));
}
