using DerMarket.Cases.Text;
using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Networks;

namespace DerMarket.Cases.Reading;

/// <summary>
/// Reads forecast.csv and scenarios.csv. Whatever could not be read before is null, and is not checked against.
/// </summary>
/// <param name="periodStarts">The periods of the local day, which a time column must cover.</param>
internal sealed class ForecastReader(Network? network, DateTimeOffset[]? periodStarts, ICollection<string> notes)
{
    public const string Reserve = "reserve";

    private readonly PeriodRowMatcher _day = new(periodStarts ?? []);

    /// <summary>The forecast, still without scenarios.</summary>
    public Forecast ReadForecast(string path)
    {
        var table = CsvTable.Read(path, ["period", "time"], notes);
        return ReadForecast(table, table.Rows);
    }

    /// <param name="given">The table's rows of this day.</param>
    public Forecast ReadForecast(CsvTable table, CsvRow[] given)
    {
        var problems = new InputProblemList();
        var columns = PowerColumns(table, problems, "temperature", Reserve);
        problems.Try(() =>
            table.RejectHeader(
                network is null
                    ? []
                    : ForecastValidator.ColumnProblems([.. columns.Select(column => column.Series)], network)
            )
        );
        if (given.Length is 0 or > InputLimits.Periods)
        {
            var needed =
                table.Has("time") && periodStarts is not null ? $"{_day.Periods}" : $"1 to {InputLimits.Periods}";
            throw table.HeaderProblem($"the forecast has {given.Length} rows, but needs {needed}");
        }

        var rows = problems.Try(() =>
            InOrder(given, table.Has("period") ? given.Length : periodStarts?.Length, "the forecast")
        ) ?? given;
        var series = problems.Try(() => ReadSeries(rows, columns));
        var temperature = table.Has("temperature")
            ? problems.Try(() => InputProblemList.ReadAll(rows, row => row.Number("temperature")))
            : null;
        var reserveMw = table.Has(Reserve) ? problems.Try(() => InputProblemList.ReadAll(rows, ReadReserve)) : null;
        problems.Try(() => table.RejectHeader(columns.Length == 0 && network is null ? ["there is no load"] : []));
        problems.ThrowIfAny();
        if (
            periodStarts is [var first, var second, ..]
            && rows.Length != _day.Periods
            && rows.Length * (second - first) >= TimeSpan.FromDays(1)
        )
        {
            notes.Add(
                $"{table.Path} numbers {rows.Length} periods, and so many are cleared, "
                    + $"but the local day has {_day.Periods} of {(second - first).TotalMinutes} minutes."
            );
        }

        return new Forecast(series!, temperature, []) { SpinningReserveMw = reserveMw };
    }

    public Scenario[] ReadScenarios(string path, Forecast? forecast)
    {
        var table = CsvTable.Read(path, ["scenario"], notes);
        var groups = table.Rows.GroupBy(row => row.RequiredText("scenario"), NameComparer.MatchCase).ToArray();
        return groups.Length is 0 or > InputLimits.Scenarios
            ? throw table.HeaderProblem(
                $"there are {groups.Length} scenarios, but 1 to {InputLimits.Scenarios} are needed; "
                    + "without this file they are generated"
            )
            : ReadDays(table, groups, forecast, "scenario");
    }

    /// <summary>
    /// Reads days of actuals, laid out as in scenarios.csv. A file without a scenario column is one day, named 1.
    /// A temperature is not used.
    /// </summary>
    /// <param name="numbersSteps">Whether a period column may count rows that are finer than the periods.</param>
    /// <returns>With as many values in each period as the file has rows.</returns>
    public SampleDay[] ReadActuals(string path, Forecast forecast, int periodMinutes, bool numbersSteps)
    {
        var table = CsvTable.Read(path, ["period", "time"], notes);
        var groups = table
            .Rows.GroupBy(row => table.Has("scenario") ? row.RequiredText("scenario") : "1", NameComparer.MatchCase)
            .ToArray();
        if (groups.Length is 0 or > InputLimits.OperatedDays)
        {
            throw table.HeaderProblem(
                $"there are {groups.Length} days, but 1 to {InputLimits.OperatedDays} are needed"
            );
        }

        var (steps, rest) = Math.DivRem(groups[0].Count(), forecast.Periods);
        steps = rest == 0 && periodMinutes % steps == 0 && (numbersSteps || table.Has("time")) ? steps : 1;
        var starts = periodStarts?.SelectMany(start =>
            Series.Of(steps, i => start.AddMinutes(i * periodMinutes / steps))
        );
        var finer = new Forecast(
            Array.ConvertAll(forecast.Series, one => one with { Mw = one.Mw.Repeated(steps) }),
            null,
            []
        );
        var reader = new ForecastReader(network, starts?.ToArray(), notes);
        return SampleDay.Of(finer, reader.ReadDays(table, groups, finer, "day", "temperature", Reserve));
    }

    /// <summary>One day's actuals, for the periods that the file has so far. Finer rows are averaged.</summary>
    /// <param name="given">The table's rows of this day.</param>
    /// <param name="length">The day's number of periods.</param>
    /// <param name="through">Later rows are not read.</param>
    /// <returns>
    /// The day's name, its periods counted from 1, and each series with a value for each of those periods.
    /// </returns>
    public (string Name, int[] Periods, PowerSeries[] Series) ReadPartDay(
        CsvTable table,
        CsvRow[] given,
        int length,
        Forecast? forecast,
        int through
    )
    {
        var problems = new InputProblemList();
        var columns = ForecastColumns(table, forecast, problems, "temperature", Reserve);
        problems.ThrowIfAny();
        var names = given
            .Select(row => table.Has("scenario") ? row.RequiredText("scenario") : "1")
            .Distinct()
            .ToArray();
        if (names.Length != 1)
        {
            throw table.HeaderProblem($"there are {names.Length} days, but a delivery needs exactly one");
        }

        var rows = _day.PlaceFiner(given, length, "the day");
        var periods = Enumerable
            .Range(1, Math.Min(through, rows.Length))
            .Where(period => rows[period - 1] is not [])
            .ToArray();
        return periods.Length == 0
            ? throw table.HeaderProblem($"there is no row for a period up to {through}")
            : (
                names[0],
                periods,
                Array.ConvertAll(ReadSeries([.. periods.SelectMany(period => rows[period - 1])], columns), one =>
                    one with
                    {
                        Mw = one.Mw.Means(rows[periods[0] - 1].Length),
                    }
                )
            );
    }

    private Scenario[] ReadDays(
        CsvTable table,
        IGrouping<string, CsvRow>[] groups,
        Forecast? forecast,
        string noun,
        params string[] unused
    )
    {
        var problems = new InputProblemList();
        var columns = ForecastColumns(table, forecast, problems, unused);
        var scenarios = problems.Try(() =>
            InputProblemList.ReadAll(groups, rows => new Scenario(
                rows.Key,
                table.Has("probability") ? ReadProbability([.. rows]) : 1.0 / groups.Length,
                ReadSeries(InOrder([.. rows], forecast?.Periods, $"{noun} {TextParser.Quote(rows.Key)}"), columns)
            ))
        );
        problems.ThrowIfAny();
        return
            ForecastValidator.ProbabilityProblem([.. scenarios!.Select(scenario => scenario.Probability)])
                is { } problem
            ? throw table.HeaderProblem(problem)
            : scenarios!;
    }

    private static (string Column, PowerSeries Series)[] ForecastColumns(
        CsvTable table,
        Forecast? forecast,
        InputProblemList problems,
        params string[] unused
    )
    {
        var columns = PowerColumns(table, problems, ["scenario", "probability", .. unused]);
        problems.Try(() =>
            table.RejectHeader(
                columns
                    .Select(column => column.Series.Name)
                    .Where(name => forecast?.Series.All(series => series.Name != name) == true)
                    .Select(name => $"column {name} is not in the forecast")
            )
        );
        return columns;
    }

    private static (string Column, PowerSeries Series)[] PowerColumns(
        CsvTable table,
        InputProblemList problems,
        params string[] others
    )
    {
        PeriodRowMatcher.RequirePeriodOrTime(table);
        var named = table
            .Columns.Except(["period", "time", .. others])
            .Select(column => (Column: column, Series: PowerSeries.Named(column)))
            .ToArray();
        (string Column, PowerSeries Series)[] columns =
        [
            .. named.Where(column => column.Series is not null).Select(column => (column.Column, column.Series!)),
        ];
        problems.Try(() =>
            table.RejectHeader([
                .. named
                    .Where(column => column.Series is null)
                    .Select(column =>
                        $"column {TextParser.Quote(column.Column)} is unknown; "
                        + $"the columns are period or time, {string.Join(", ", others)}, "
                        + "load, load_<bus>, wind_<bus>, solar_<bus> and hydro_<bus>"
                    ),
                .. columns
                    .CountBy(column => column.Series.Name)
                    .Where(name => name.Value > 1)
                    .Select(name => $"{name.Key} is given twice"),
            ])
        );
        return columns;
    }

    private static PowerSeries[] ReadSeries(CsvRow[] rows, (string Column, PowerSeries Series)[] columns)
    {
        var values = InputProblemList.ReadAll(rows, row =>
            InputProblemList.ReadAll(columns, column =>
                row.Number(column.Column) is var mw && ForecastValidator.ValueProblem(column.Series, mw) is { } problem
                    ? throw row.Problem(problem)
                    : mw
            )
        );
        return Series.Of(columns.Length, c => columns[c].Series with { Mw = Array.ConvertAll(values, row => row[c]) });
    }

    private static double ReadReserve(CsvRow row) =>
        row.Number(Reserve) is >= 0 and var mw ? mw : throw row.Problem($"{Reserve} cannot be negative");

    /// <summary>Reads a scenario's probability, which may stand on every row of the scenario or on one.</summary>
    private static double ReadProbability(CsvRow[] rows)
    {
        var probability = (Array.Find(rows, row => row.Text("probability").Length > 0) ?? rows[0]).Number(
            "probability"
        );
        return
            Array.Find(rows, row => row.OptionalNumber("probability") is { } other && other != probability) is { } stray
            ? throw stray.Problem(
                $"probability differs from the {probability} that this scenario has on an earlier row"
            )
            : probability;
    }

    private CsvRow[] InOrder(CsvRow[] rows, int? periods, string subject) =>
        periods is null || (periodStarts is null && rows[0].Table.Has("time"))
            ? rows
            : _day.InOrder(rows, periods.Value, subject);
}
