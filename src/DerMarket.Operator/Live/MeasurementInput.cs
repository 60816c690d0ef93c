using DerMarket.Contracts;
using DerMarket.Core.Days;
using DerMarket.Grid.Forecasts;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Intake;
using DerMarket.Operator.Sagas;

namespace DerMarket.Operator.Live;

/// <summary>The load and renewables at one moment of a live day.</summary>
internal sealed class MeasurementInput(OperatorSettings settings, LiveInputs live) : IDayInput
{
    /// <summary>By how much the sender's clock may run ahead. Such a measurement counts as made now.</summary>
    private static readonly TimeSpan MaxClockSkew = TimeSpan.FromSeconds(5);

    public Type MessageType => typeof(MeasurementTaken);

    public string OperationId => "publishMeasurement";

    public string Summary => "Gives what was measured at one moment of a live day. The next dispatch rests on it.";

    public async Task<Receipt> SubmitAsync(
        ISubmission message,
        SagaClient saga,
        DateTimeOffset now,
        CancellationToken cancellation
    )
    {
        var measurement = (MeasurementTaken)message;
        if (measurement.At > now + MaxClockSkew)
        {
            throw new BadMessageException(
                $"at is {measurement.At:O}, which is in the future: the operator's clock shows {now:O}"
            );
        }

        if (measurement.At.Year < 1900)
        {
            throw new BadMessageException("at lies before the year 1900");
        }

        var at = measurement.At < now ? measurement.At : now;
        var day = await live.DayAtAsync(LocalDay.Containing(at, settings.Market.Zone).Date, at, cancellation);
        if (Problem(measurement.Series, day) is { } problem)
        {
            throw new BadMessageException(problem);
        }

        var seriesMw = measurement.Series.ToDictionary(series => series.Name, series => series.Mw);
        var receipt = await live.SendAsync(
            day,
            new MeasurementReceived(day.Terms.DeliveryDate, at, seriesMw),
            cancellation
        );
        var doubts = seriesMw.Select(series =>
            day.Plausibility.Doubt(series.Key, day.Times.PeriodAt(at), series.Value)
        );
        return receipt.Warned(doubts.OfType<string>().Select(doubt => $"{doubt}. That is unlikely").FirstOrDefault());
    }

    /// <summary>
    /// Why a series of a live day cannot have this value, or null. The next dispatch would act on it.
    /// </summary>
    public static string? ValueProblem(string name, double mw, PublishedDay day)
    {
        if (Array.Find(day.Inputs.Forecast.Series, one => one.Name == name) is not { } known)
        {
            return $"the series {Wire.Printable(name)} is not in the day's forecast";
        }

        return day.Plausibility.Problem(name, mw) ?? ForecastValidator.ValueProblem(known, mw);
    }

    private static string? Problem(MeasuredSeries[] given, PublishedDay day)
    {
        if (given.Length == 0)
        {
            return "there is no series";
        }

        if (given.DistinctBy(series => series.Name).Count() < given.Length)
        {
            return "a series is given twice";
        }

        return given.Select(series => ValueProblem(series.Name, series.Mw, day)).OfType<string>().FirstOrDefault();
    }
}
