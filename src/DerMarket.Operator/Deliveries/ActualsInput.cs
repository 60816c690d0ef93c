using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Operator.Intake;

namespace DerMarket.Operator.Deliveries;

/// <summary>The load and renewables as they really came.</summary>
internal sealed class ActualsInput(PublishedDays days) : IDayInput
{
    private const int MaxNameLength = 100;

    public Type MessageType => typeof(ActualsPublished);

    public string OperationId => "publishActuals";

    public string Summary => "Gives the actuals of some periods, which are then operated in order.";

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
        if (Problems(actuals, day, forecast).FirstOrDefault(problem => problem is not null) is { } reason)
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
        return await saga.RequestAsync(received, cancellation);
    }

    public static string? PeriodProblem(int period, PublishedDay day) =>
        period < 1 || period > day.Terms.Periods
            ? $"period is {period}, but the day has the periods 1 to {day.Terms.Periods}"
            : null;

    public static string? SizeProblem(string subject, double mw, PublishedDay day) =>
        Math.Abs(mw) > day.Parameters.PlausibleMw
            ? $"{subject} is over a thousand times the size of the whole network"
            : null;

    private static IEnumerable<string?> Problems(ActualsPublished actuals, PublishedDay day, PowerSeries[] forecast)
    {
        var periods = actuals.Periods;
        yield return periods.Length == 0 ? "there is no period" : null;
        yield return periods
            .Select(period => PeriodProblem(period, day))
            .FirstOrDefault(problem => problem is not null);
        yield return periods.Distinct().Count() < periods.Length ? "a period is given twice" : null;
        yield return actuals.Series.DistinctBy(series => series.Name).Count() < actuals.Series.Length
            ? "a series is given twice"
            : null;
        yield return actuals.Name is { } name && (name.Length is 0 or > MaxNameLength || name.Any(char.IsControl))
            ? $"name must have 1 to {MaxNameLength} printable characters"
            : null;
        foreach (var (series, mw) in actuals.Series)
        {
            yield return Array.Find(forecast, one => one.Name == series) is not { } known
                ? $"the series {Wire.Printable(series)} is not in the day's forecast"
            : mw.Length != periods.Length ? $"{series} has {mw.Length} values for {periods.Length} periods"
            : ForecastValidator.ValueProblem(known, mw.Min()) ?? SizeProblem(series, mw.MaxAbs(), day);
        }
    }
}
