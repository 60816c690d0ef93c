using System.ComponentModel;
using System.Text.Json.Serialization;

namespace DerMarket.Contracts;

[Description(
    "The real load and renewables in some periods of a published day. Each period is operated once, after those "
        + "before it. Values that are issued later correct the record, and change no call that has gone out. "
        + "On a live day they are only for the record, and for periods that have ended."
)]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
[Submission(RouteKind.Forecasts, "/api/actuals")]
public sealed record ActualsPublished(
    string Id,
    DateTimeOffset IssuedAt,
    DateOnly DeliveryDate,
    [property: Description("Counted from 1.")] int[] Periods,
    [property: Description("With a value for each of those periods. A series that is left out equals the forecast.")]
        NamedSeries[] Series
) : ISubmission
{
    [Description("The day's name in operation.csv, of up to 100 characters. The first actuals set it. Default: 1.")]
    public string? Name { get; init; }
}

[Description("What VPPs really drew on a published day. A reading that is issued later replaces an earlier one.")]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
[Submission(RouteKind.Forecasts, "/api/meters")]
public sealed record MetersRead(string Id, DateTimeOffset IssuedAt, DateOnly DeliveryDate, MeterReading[] Readings)
    : ISubmission;

[Description("A VPP's mean consumption in a period, counted from 1.")]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record MeterReading(string VppId, int Period, double PowerMw);

[Description("What was measured at one moment of a live day. The dispatches rest on each series' latest value.")]
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
[Submission(RouteKind.Forecasts, "/api/measurements")]
public sealed record MeasurementTaken(
    [property: Description("With its offset. It may not lie in the future.")] DateTimeOffset At,
    [property: Description("Any of the forecast's series.")] MeasuredSeries[] Series
) : ISubmission
{
    [Description("It is only repeated in the receipt, since its moment tells a measurement from every other.")]
    public string Id { get; init; } = "measurement";

    [Description("Default: the moment of the measurement.")]
    public DateTimeOffset IssuedAt { get; init; } = At;
}

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record MeasuredSeries(string Name, double Mw);
