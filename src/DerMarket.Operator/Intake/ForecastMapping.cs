using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;

namespace DerMarket.Operator.Intake;

/// <summary>Turns a forecast in a message into a forecast in the mathematics.</summary>
internal static class ForecastMapping
{
    /// <summary>The day with the scenarios that the message has, which may be none.</summary>
    /// <exception cref="BadMessageException">The forecast does not fit the market.</exception>
    internal static MarketDay ToMarketDay(ForecastPublished message, OperatorSettings settings)
    {
        var periods = message.Series.FirstOrDefault()?.Mw.Length ?? 0;

        Require(
            message.DeliveryDate.Year is >= 1900 and <= 3000,
            "deliveryDate must lie between the years 1900 and 3000"
        );
        Require(
            message.PeriodMinutes == settings.Market.PeriodMinutes,
            $"periodMinutes is {message.PeriodMinutes}, but the market's periods have {settings.Market.PeriodMinutes}"
        );
        Require(
            periods is >= 1 and <= InputLimits.Periods,
            $"the forecast has {periods} periods, but needs 1 to {InputLimits.Periods}"
        );

        Require(
            (message.TemperatureC?.Length ?? periods) == periods,
            $"temperatureC has {message.TemperatureC?.Length} values, but the forecast has {periods} periods"
        );

        Require(
            message.SpinningReserveMw is not { } reserveMw || (reserveMw.Length == periods && reserveMw.Min() >= 0),
            $"spinningReserveMw needs {periods} values, none of them negative"
        );

        var series = Read(message.Series, periods, "the forecast");
        RejectFor(ForecastValidator.ColumnProblems(series, settings.Network).FirstOrDefault());
        var scenarios = Read(message.Scenarios ?? [], series);
        Require(message.Pool is null || scenarios.Length > 0, "a pool needs the scenarios that were chosen from it");
        var day = new MarketDay(
            message.DeliveryDate,
            settings.Market,
            settings.Network,
            new Forecast(series, message.TemperatureC, scenarios)
            {
                Pool = message.Pool is null ? null : Read(message.Pool, series),
                SpinningReserveMw = message.SpinningReserveMw,
            }
        );
        RejectFor(ForecastValidator.SizeProblem(day) ?? Plausibility.ForecastProblem(day));
        return day;
    }

    private static Scenario[] Read(ForecastScenario[] given, PowerSeries[] forecast)
    {
        Require(
            given.Length <= InputLimits.Scenarios,
            $"there are {given.Length} scenarios, but the limit is {InputLimits.Scenarios}"
        );
        Require(
            given.DistinctBy(scenario => scenario.Name).Count() == given.Length,
            "two scenarios have the same name"
        );
        RejectFor(
            given.Length == 0
                ? null
                : ForecastValidator.ProbabilityProblem([.. given.Select(scenario => scenario.Probability)])
        );
        var names = forecast.Select(series => series.Name).ToHashSet();
        return Array.ConvertAll(given, scenario =>
        {
            var subject = $"scenario {Wire.Printable(scenario.Name)}";
            var own = Read(scenario.Series, forecast[0].Mw.Length, subject);
            Require(
                own.Select(one => one.Name).Distinct().Count(names.Contains) == own.Length,
                $"{subject} repeats a series, or has one that is not in the forecast"
            );
            return new Scenario(scenario.Name, scenario.Probability, own);
        });
    }

    private static PowerSeries[] Read(NamedSeries[] named, int periods, string subject) =>
        Array.ConvertAll(named, one =>
        {
            var series = PowerSeries.Named(one.Name)
                ?? throw new BadMessageException($"{subject} has the unknown series {Wire.Printable(one.Name)}");
            Require(
                one.Mw.Length == periods,
                $"{one.Name} of {subject} has {one.Mw.Length} values, but the forecast has {periods} periods"
            );
            RejectFor(ForecastValidator.ValueProblem(series, one.Mw.Min()));
            return series with { Mw = one.Mw };
        });

    private static void Require(bool condition, string otherwise) => RejectFor(condition ? null : otherwise);

    private static void RejectFor(string? problem)
    {
        if (problem is not null)
        {
            throw new BadMessageException(problem);
        }
    }
}
