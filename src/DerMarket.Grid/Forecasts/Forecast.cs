using System.Text.Json.Serialization;

namespace DerMarket.Grid.Forecasts;

/// <summary>The expected day and the scenarios around it.</summary>
internal sealed record Forecast(PowerSeries[] Series, double[]? TemperatureC, Scenario[] Scenarios)
{
    [JsonIgnore]
    public int Periods => Series[0].Mw.Length;

    /// <summary>
    /// The days that the scenarios were chosen from. Null if all were kept, and empty if they are draws of the market's
    /// error model.
    /// </summary>
    public Scenario[]? Pool { get; init; }

    /// <summary>The reserve up that the units must hold in each period, whatever the scenarios need.</summary>
    public double[]? SpinningReserveMw { get; init; }

    /// <summary>The series in a fixed order, so that no sum or draw depends on the order of columns.</summary>
    public PowerSeries[] OrderedSeries() => [.. Series.OrderBy(series => series.Kind).ThenBy(series => series.Bus)];

    /// <summary>A scenario's series in that order, with the forecast's own for those that it leaves out.</summary>
    public PowerSeries[] OrderedSeriesOf(Scenario scenario)
    {
        var own = scenario.Series.ToDictionary(series => (series.Kind, series.Bus));
        return Array.ConvertAll(OrderedSeries(), series => own.GetValueOrDefault((series.Kind, series.Bus), series));
    }

    /// <summary>The periods from this one on.</summary>
    public Forecast From(int period) =>
        WithEach(series => series.Mw[period..]) with
        {
            TemperatureC = TemperatureC?[period..],
            SpinningReserveMw = SpinningReserveMw?[period..],
        };

    /// <summary>Another expected day. The scenarios keep their errors, as far as no power turns negative.</summary>
    /// <param name="seriesMw">In the order of <see cref="OrderedSeries"/>.</param>
    public Forecast MovedTo(double[][] seriesMw)
    {
        var moves = OrderedSeries().Zip(seriesMw).ToDictionary(one => one.First.Name);
        return WithEach(series =>
        {
            var (old, newMw) = moves[series.Name];
            return [.. newMw.Select((mw, t) => Math.Max(mw + (series.Mw[t] - old.Mw[t]), Math.Min(0, mw)))];
        });
    }

    private Forecast WithEach(Func<PowerSeries, double[]> change)
    {
        return this with
        {
            Series = Changed(Series),
            Scenarios = Array.ConvertAll(Scenarios, ChangedDay),
            Pool = Pool is null ? null : Array.ConvertAll(Pool, ChangedDay),
        };

        Scenario ChangedDay(Scenario day) => day with { Series = Changed(day.Series) };

        PowerSeries[] Changed(PowerSeries[] all) => Array.ConvertAll(all, one => one with { Mw = change(one) });
    }
}

/// <summary>One way that the day may turn out. A series that it leaves out equals the forecast.</summary>
internal sealed record Scenario(string Name, double Probability, PowerSeries[] Series);

internal enum SeriesKind
{
    Load,
    Wind,
    Solar,
    Hydro,
}

/// <param name="Bus">Null for the system's total load, which is spread in proportion to each bus's Pd.</param>
internal sealed record PowerSeries(SeriesKind Kind, int? Bus, double[] Mw)
{
    /// <summary>Its column in forecast.csv, such as wind_5.</summary>
    [JsonIgnore]
    public string Name => Kind.ToString().ToLowerInvariant() + (Bus is null ? "" : $"_{Bus}");

    /// <summary>An empty series for a column name, or null if the name is not that of a power column.</summary>
    public static PowerSeries? Named(string name) =>
        name.Split('_') switch
        {
            ["load"] => new PowerSeries(SeriesKind.Load, null, []),
            [var kind and ("load" or "wind" or "solar" or "hydro"), var bus]
                when bus.All(char.IsAsciiDigit) && int.TryParse(bus, out var number) => new PowerSeries(
                Enum.Parse<SeriesKind>(kind, ignoreCase: true),
                number,
                []
            ),
            _ => null,
        };
}
