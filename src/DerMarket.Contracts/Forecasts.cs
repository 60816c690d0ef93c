using System.ComponentModel;
using System.Text.Json.Serialization;

namespace DerMarket.Contracts;

[Description(
    "Opens a delivery day. One that is issued later replaces it until gate closure. After that, "
        + "a live day takes its series for its estimates and its re-plans."
)]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
[Submission(RouteKind.Forecasts, "/api/forecasts")]
public sealed record ForecastPublished(
    string Id,
    DateTimeOffset IssuedAt,
    DateOnly DeliveryDate,
    [property: Description("Must equal the market's.")] int PeriodMinutes,
    NamedSeries[] Series,
    [property: Description("Without any, the operator generates them.")] ForecastScenario[]? Scenarios = null,
    double[]? TemperatureC = null,
    [property: Description("Closes the gate at once, whatever the date.")] bool ClearNow = false
) : ISubmission
{
    [Description(
        "The days that the scenarios were chosen from, at most 1,000. Sample days are learnt from them. "
            + "If it is absent they are learnt from the scenarios, and if it is empty they are drawn from the "
            + "market's error model."
    )]
    public ForecastScenario[]? Pool { get; init; }

    [Description("For each period, the reserve up that the units must hold, whatever the scenarios need.")]
    public double[]? SpinningReserveMw { get; init; }

    [Description(
        "For dermarket submit: a digest of each part of the market that the sender assumes. The receipt "
            + "warns of those that differ."
    )]
    public IReadOnlyDictionary<string, string>? MarketDigests { get; init; }
}

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record NamedSeries(
    [property: Description("load, load_<bus>, wind_<bus>, solar_<bus> or hydro_<bus>.")] string Name,
    double[] Mw
);

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record ForecastScenario(
    string Name,
    double Probability,
    [property: Description("A series that is left out equals the forecast.")] NamedSeries[] Series
);
