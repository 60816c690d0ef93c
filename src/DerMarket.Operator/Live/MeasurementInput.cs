using DerMarket.Contracts;
using DerMarket.Core;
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

    /// <summary>No series is this many times the whole system: all its units, and the peak of all its series.</summary>
    private const double MaxShareOfSystem = 2;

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
        return await live.SendAsync(day, new MeasurementReceived(day.Terms.DeliveryDate, at, seriesMw), cancellation);
    }

    /// <summary>
    /// Why a series of a live day cannot have this value, or null. The next dispatch would act on it.
    /// </summary>
    public static string? ValueProblem(string name, double mw, PublishedDay day)
    {
        var (forecast, units) = (day.Inputs.Forecast.Series, day.Inputs.Network.Units);
        if (Array.Find(forecast, one => one.Name == name) is not { } known)
        {
            return $"the series {Wire.Printable(name)} is not in the day's forecast";
        }

        var systemMw = units.Sum(unit => Math.Abs(unit.MaxMw)) + forecast.Sum(series => series.Mw.MaxAbs());
        if (Math.Abs(mw) > MaxShareOfSystem * systemMw)
        {
            return $"{name} is {mw:G6} MW, which is far more than the whole system has; is it in kW?";
        }

        return ForecastValidator.ValueProblem(known, mw);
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
