using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Operator.Intake;
using DerMarket.Operator.Live;
using DerMarket.Operator.Sagas;
using DerMarket.Reports;

namespace DerMarket.Operator.Deliveries;

/// <summary>The load and renewables as they really came.</summary>
internal sealed class ActualsInput(PublishedDays days, LiveInputs live) : IDayInput
{
    private const int MaxNameLength = 100;

    public Type MessageType => typeof(ActualsPublished);

    public string OperationId => "publishActuals";

    public string Summary =>
        "Gives the actuals of some periods, which are then operated in order unless the day is live.";

    public async Task<Receipt> SubmitAsync(
        ISubmission message,
        SagaClient saga,
        DateTimeOffset now,
        CancellationToken cancellation
    )
    {
        var actuals = (ActualsPublished)message;
        var day = await days.GetAsync(actuals.DeliveryDate, cancellation);
        var forecast = day.Inputs.Forecast.OrderedSeries();
        if ((Problem(actuals, day, forecast) ?? UnendedProblem(actuals.Periods.Max(), day, now)) is { } reason)
        {
            throw new BadMessageException(reason);
        }

        var given = actuals.Series.ToDictionary(series => series.Name, series => series.Mw);
        var periods = actuals.Periods.Select(
            (period, i) =>
                new PeriodActuals(
                    period - 1,
                    actuals.IssuedAt,
                    Array.ConvertAll(forecast, series =>
                        given.GetValueOrDefault(series.Name)?[i] ?? series.Mw[period - 1]
                    )
                )
        );
        var received = new ActualsReceived(
            actuals.DeliveryDate,
            day.Terms.ClearingId,
            actuals.Name ?? "1",
            [.. periods]
        );
        return (await live.SendAsync(day, received, cancellation)).Warned(EarlyWarning(day, now));
    }

    public static string? PeriodProblem(int period, PublishedDay day) =>
        period < 1 || period > day.Terms.Periods
            ? $"period is {period}, but the day has the periods 1 to {day.Terms.Periods}"
            : null;

    /// <summary>A live day takes no mean of a period that is still to come, or under way.</summary>
    public static string? UnendedProblem(int period, PublishedDay day, DateTimeOffset now) =>
        day.Parameters.IsLive && now < day.PeriodEnds[period - 1]
            ? $"period {period} has not ended: the day is live, and that period ends at "
                + DisplayFormat.Instant(day.PeriodEnds[period - 1], day.Inputs.Market.Zone)
            : null;

    /// <summary>
    /// Without a live day, actuals call and settle a day whenever they come. That is meant only in a trial.
    /// </summary>
    private static string? EarlyWarning(PublishedDay day, DateTimeOffset now) =>
        day.Parameters is { IsLive: false, DueUntil: not null } && now < day.Parameters.DayStart
            ? $"{day.Terms.DeliveryDate:O} has not begun, and is being called all the same. If these actuals are of "
                + $"another day, run: dermarket undo {day.Terms.DeliveryDate:O} --reason TEXT"
            : null;

    private static string? Problem(ActualsPublished actuals, PublishedDay day, PowerSeries[] forecast)
    {
        var periods = actuals.Periods;
        if (periods.Length == 0)
        {
            return "there is no period";
        }

        if (periods.Select(period => PeriodProblem(period, day)).OfType<string>().FirstOrDefault() is { } problem)
        {
            return problem;
        }

        if (periods.Distinct().Count() < periods.Length)
        {
            return "a period is given twice";
        }

        if (actuals.Series.DistinctBy(series => series.Name).Count() < actuals.Series.Length)
        {
            return "a series is given twice";
        }

        if (actuals.Name is { } name && (name.Length is 0 or > MaxNameLength || name.Any(char.IsControl)))
        {
            return $"name must have 1 to {MaxNameLength} printable characters";
        }

        return actuals.Series.Select(SeriesProblem).OfType<string>().FirstOrDefault();

        string? SeriesProblem(NamedSeries given)
        {
            var (series, mw) = given;
            if (Array.Find(forecast, one => one.Name == series) is not { } known)
            {
                return $"the series {Wire.Printable(series)} is not in the day's forecast";
            }

            if (mw.Length != periods.Length)
            {
                return $"{series} has {mw.Length} values for {periods.Length} periods";
            }

            return ForecastValidator.ValueProblem(known, mw.Min()) ?? day.Plausibility.Problem(series, mw.MaxAbs());
        }
    }
}
