using DerMarket.Cases.Reading;
using DerMarket.Cases.Text;
using DerMarket.Cases.Writing;
using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Infrastructure;
using static DerMarket.Cases.Importing.RtsGmlcNetwork;

namespace DerMarket.Cases.Importing;

/// <summary>
/// The RTS-GMLC test system as a case. Its day-ahead series are the forecasts, and the hourly means of its real-time
/// series the actuals.
/// </summary>
internal sealed class RtsGmlcImport(string folder)
{
    private readonly RtsGmlcNetwork _system = new(new RtsGmlcLayout(folder).Tables);
    private readonly Dictionary<string, Dictionary<string, double[]>> _files = [];
    private readonly List<string> _notes = ["Any DC line, storage unit or solar thermal plant is left out."];
    private DateOnly? _firstDate;
    private int? _hours;

    /// <param name="fleets">The case whose VPPs are taken over, if any.</param>
    /// <exception cref="BadInputException">With the file and the cause.</exception>
    public Case Write(OutputFolder output, DateOnly? date, Case? fleets)
    {
        var year = new RtsGmlcLayout(folder)
            .Series(_system.Generators)
            .SelectMany(Read)
            .GroupBy(
                one => one.Forecast.Name,
                (_, parts) =>
                    parts.Aggregate(
                        (sum, part) =>
                            (
                                sum.Forecast with
                                {
                                    Mw = sum.Forecast.Mw.Plus(part.Forecast.Mw),
                                },
                                sum.ActualMw.Plus(part.ActualMw)
                            )
                    )
            )
            .ToArray();
        var (first, last) = (_firstDate!.Value, _firstDate.Value.AddDays((_hours!.Value / 24) - 1));
        var day = date ?? last;
        if (day < first || day > last)
        {
            throw new BadInputException(folder, null, $"the series run from {first:O} to {last:O}, without {day:O}");
        }

        var start = 24 * (day.DayNumber - first.DayNumber);
        var forecast = new Forecast(
            Array.ConvertAll(year, one => one.Forecast with { Mw = one.Forecast.Mw[start..(start + 24)] }),
            fleets?.Day.Forecast.TemperatureC,
            []
        );
        var market = new Market
        {
            Vpps = fleets?.Day.Market.Vpps ?? [],
            Solver = new SolverSettings { Method = Method.Firm },
            Delivery = new DeliverySettings { LastResort = true },
        };
        var written = Case.WithoutDers(new MarketDay(day, market, _system.Network, forecast)) with { Notes = _notes };
        written = written with { Ders = fleets?.Ders ?? written.Ders };
        output.WriteCase(written);
        output.Write(ForecastHistoryReader.FileName, text => WriteHistory(text, year, first));
        return written;
    }

    private static void WriteHistory(TextWriter text, (PowerSeries Forecast, double[] ActualMw)[] year, DateOnly first)
    {
        using var csv = new CsvRowWriter(
            text,
            [
                "time",
                .. year.SelectMany(one => (string[])[$"{one.Forecast.Name}_forecast", $"{one.Forecast.Name}_actual"]),
            ]
        );
        for (var hour = 0; hour < year[0].ActualMw.Length; hour++)
        {
            csv.Text($"{first.ToDateTime(TimeOnly.MinValue).AddHours(hour):yyyy-MM-dd HH:mm}");
            Array.ForEach(year, one => csv.Numbers(one.Forecast.Mw[hour], one.ActualMw[hour]));
            csv.EndRow();
        }
    }

    private IEnumerable<(PowerSeries Forecast, double[] ActualMw)> Read(SeriesFiles files)
    {
        var (kind, all) = (files.Kind, HoursOf(files.DayAhead));
        var forecasts = all.Where(column => column.Key == (files.Column ?? column.Key)).ToArray();
        if (forecasts is [])
        {
            throw new BadInputException(
                files.DayAhead,
                null,
                $"column {TextParser.Quote(files.Column ?? "")} is missing"
            );
        }

        var actuals = files.RealTime is null ? null : HoursOf(files.RealTime);
        var name = Path.GetFileName(files.DayAhead).Replace("DAY_AHEAD_", "");
        var absent = $"There is no REAL_TIME_{name}, so those actuals equal the forecast.";
        _notes.AddRange(actuals is null && !_notes.Contains(absent) ? [absent] : []);
        return from column in forecasts
            from part in SharesOf(column.Key, kind)
            select (
                new PowerSeries(kind, part.Bus, Rounded(column.Value, part.Share)),
                Rounded(actuals?.GetValueOrDefault(column.Key) ?? column.Value, part.Share)
            );

        static double[] Rounded(double[] mw, double share) =>
            Array.ConvertAll(mw, value => Math.Round(share * value, 4));
    }

    /// <summary>A region's load is spread over its buses by their own. A plant feeds its bus.</summary>
    private IEnumerable<(int Bus, double Share)> SharesOf(string column, SeriesKind kind)
    {
        var region = _system
            .Network.Buses.Where((bus, i) => Key(_system.Areas[i]) == column && bus.LoadMw > 0)
            .ToArray();
        if (kind == SeriesKind.Load && region.Length > 0)
        {
            return region.Select(bus => (bus.Number, bus.LoadMw / region.Sum(one => one.LoadMw)));
        }

        if (Array.Find(_system.Generators, row => Key(row.Text(Key("GEN UID"))) == column) is { } plant)
        {
            return [(BusOf(plant), 1)];
        }

        throw new BadInputException(
            folder,
            null,
            $"the series {column} is of no area of bus.csv and no plant of gen.csv"
        );
    }

    private Dictionary<string, double[]> HoursOf(string path)
    {
        _files[path] = _files.GetValueOrDefault(path) ?? ReadHours(path);
        return _files[path];
    }

    /// <summary>Each column's hourly means.</summary>
    private Dictionary<string, double[]> ReadHours(string path)
    {
        var table = Table(path, "Period");
        var days = table
            .Rows.GroupBy(row => (Year: row.Integer("year"), Month: row.Integer("month"), Day: row.Integer("day")))
            .ToArray();
        var perHour = days is [var first, ..] ? first.Count() / 24 : 0;
        var dates = Array.ConvertAll(days, day =>
            DateOnly.TryParseExact($"{day.Key.Year}-{day.Key.Month}-{day.Key.Day}", "yyyy-M-d", out var date)
                ? date
                : throw day.First().Problem("there is no such date")
        );
        _firstDate ??= dates.FirstOrDefault();
        _hours ??= 24 * days.Length;
        var isWhole =
            perHour > 0
            && _hours == 24 * days.Length
            && dates.Index().All(one => one.Item.DayNumber == _firstDate.Value.DayNumber + one.Index)
            && days.All(day =>
                day.Select(row => row.Integer("period")).SequenceEqual(Enumerable.Range(1, 24 * perHour))
            );
        return isWhole
            ? table
                .Columns.Except(["year", "month", "day", "period"])
                .ToDictionary(
                    column => column,
                    column => InputProblemList.ReadAll(table.Rows, row => row.Number(column)).Means(perHour)
                )
            : throw table.HeaderProblem(
                "the rows must be whole days in order, and the same days as in the other series"
            );
    }
}
