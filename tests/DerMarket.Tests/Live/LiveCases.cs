using DerMarket.Cases;
using DerMarket.Cases.Examples.Island;
using DerMarket.Cases.Writing;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Live;
using DerMarket.Tests.Delivery;

namespace DerMarket.Tests.Live;

/// <summary>Live markets that are quick to clear, and what is measured on them.</summary>
internal static class LiveCases
{
    private static readonly Lazy<Case> WholeIsland = new(() =>
    {
        using var folder = new TempFolder();
        using (var output = new OutputFolder(folder.Folder))
        {
            IslandExample.Write(output);
            output.Commit();
        }

        return Case.Read(folder.Folder);
    });

    /// <summary>The example as it is written.</summary>
    public static Case ExampleIsland => WholeIsland.Value;

    /// <summary>The small island, in a market that buys no contingency reserve.</summary>
    public static Case SmallIsland => CoveredIsland.With(market => market with { Security = null });

    /// <summary>The island by the hour, with a few DERs of each kind and few sample days.</summary>
    public static Case CoveredIsland
    {
        get
        {
            var whole = WholeIsland.Value;
            var forecast = whole.Day.Forecast;
            var hourly = new Forecast(
                Hourly(forecast.Series),
                forecast.TemperatureC!.Means(4),
                [.. forecast.Scenarios.Select(HourlyDay)]
            )
            {
                Pool = [.. forecast.Pool!.Select(HourlyDay)],
            };
            var ders = whole.Ders.SelectMany(fleet => fleet.Take(6), (fleet, der) => (fleet.Key, der));
            return new Case(whole.Day with { Forecast = hourly }, ders.ToLookup(one => one.Key, one => one.der), [])
                .With(market => market with { PeriodMinutes = 60 })
                .WithSolver(solver =>
                    solver with
                    {
                        SampleDays = 60,
                        RehearsalDays = 20,
                        Negotiate = false,
                        CommitmentGap = 0.02,
                    }
                );

            static PowerSeries[] Hourly(PowerSeries[] all) =>
                Array.ConvertAll(all, one => one with { Mw = one.Mw.Means(4) });

            static Scenario HourlyDay(Scenario day) => day with { Series = Hourly(day.Series) };
        }
    }

    /// <summary>The three VPPs of the six-bus example, in a live market.</summary>
    public static Case SixBus(int dispatchMinutes) => DeliveryCases.FirmDay.DispatchedEvery(dispatchMinutes);

    public static Case DispatchedEvery(this Case day, int minutes) =>
        day.With(market => market with { Delivery = market.Delivery with { Live = true, DispatchMinutes = minutes } });

    /// <summary>The same day on another date, with its periods cut off or its last one repeated.</summary>
    public static Case On(this Case day, DateOnly date, int periods)
    {
        var forecast = day.Day.Forecast;
        var fitted = new Forecast(
            Fitted(forecast.Series),
            forecast.TemperatureC is { } celsius ? Fit(celsius) : null,
            [.. forecast.Scenarios.Select(FittedDay)]
        )
        {
            Pool = forecast.Pool?.Select(FittedDay).ToArray(),
        };
        return day with { Day = day.Day with { DeliveryDate = date, Forecast = fitted } };

        double[] Fit(double[] values) => Series.Of(periods, t => values[Math.Min(t, values.Length - 1)]);

        PowerSeries[] Fitted(PowerSeries[] all) => Array.ConvertAll(all, one => one with { Mw = Fit(one.Mw) });

        Scenario FittedDay(Scenario one) => one with { Series = Fitted(one.Series) };
    }

    /// <summary>A value for each step: the forecast, with a wandering error of this share of each series.</summary>
    public static SampleDay Measured(this Case day, int seed, double spread = 0.08)
    {
        var (random, times) = (new Random(seed), DispatchTimes.Of(day.Day));
        var correlation = Math.Pow(0.7, times.Step.TotalHours);
        return new SampleDay(
            "1",
            1,
            Array.ConvertAll(day.Day.Forecast.OrderedSeries(), series =>
                series
                    .Mw.Repeated(times.StepsPerPeriod)
                    .Zip(random.NextCorrelated(times.Steps, correlation), (mw, error) =>
                        mw * Math.Max(0, 1 + (spread * error))
                    )
                    .ToArray()
            )
        );
    }

    public static MeasurementTaken At(this SampleDay measured, Case day, int step) =>
        new(
            DispatchTimes.Of(day.Day).StartOfStep(step),
            [
                .. day
                    .Day.Forecast.OrderedSeries()
                    .Select((series, k) => new MeasuredSeries(series.Name, measured.SeriesMw[k][step])),
            ]
        );

    public static (DateTimeOffset At, string Type, string Id, double Mw)[] Dispatches(string? csv) =>
        Array.ConvertAll(DeliveryCases.Cells(csv), row =>
            (DateTimeOffset.Parse(row[0], null), row[1], row[2], double.Parse(row[3], null))
        );
}
