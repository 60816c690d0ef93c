using DerMarket.Cases.Text;
using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Networks;

namespace DerMarket.Cases.Reading;

/// <summary>Reads forecast.csv and scenarios.csv.</summary>
/// <param name="periodStarts">The periods of the local day, which a time column must cover.</param>
internal sealed class ForecastReader(Network network, DateTimeOffset[] periodStarts)
{
    /// <summary>The forecast, still without scenarios.</summary>
    public Forecast ReadForecast(string path)
    {
        var table = CsvTable.Read(path, "period", "time");
        var columns = PowerColumns(table, "temperature");
        table.RejectHeader(ForecastRules.ColumnProblems([.. columns.Select(column => column.Series)], network));
        if (table.Rows.Length is 0 or > Limits.Periods)
        {
            throw table.HeaderProblem($"the forecast has {table.Rows.Length} rows, but needs 1 to {Limits.Periods}");
        }

        var rows = InOrder(table.Rows, table.Has("period") ? table.Rows.Length : periodStarts.Length, "the forecast");
        return new Forecast(ReadSeries(rows, columns), table.Has("temperature") ? ProblemList.ReadAll(rows, row => row.Number("temperature")) : null, []);
    }

    public Scenario[] ReadScenarios(string path, Forecast forecast)
    {
        var table = CsvTable.Read(path, "scenario");
        var columns = PowerColumns(table, "scenario", "probability");
        table.RejectHeader(columns.Select(column => column.Series.Name).Except(forecast.Series.Select(series => series.Name))
            .Select(name => $"column {name} is not in the forecast"));

        var groups = table.Rows.GroupBy(row => row.RequiredText("scenario")).ToArray();
        if (groups.Length is 0 or > Limits.Scenarios)
        {
            throw table.HeaderProblem($"there are {groups.Length} scenarios, but 1 to {Limits.Scenarios} are needed");
        }

        var scenarios = ProblemList.ReadAll(groups, rows => new Scenario(
            rows.Key,
            table.Has("probability") ? ReadProbability([.. rows]) : 1.0 / groups.Length,
            ReadSeries(InOrder([.. rows], forecast.Periods, $"scenario {Spelling.Quote(rows.Key)}"), columns)));
        return ForecastRules.ProbabilityProblem([.. scenarios.Select(scenario => scenario.Probability)]) is { } problem ? throw table.HeaderProblem(problem) : scenarios;
    }

    private static (string Column, PowerSeries Series)[] PowerColumns(CsvTable table, params string[] others)
    {
        if (table.Has("period") == table.Has("time"))
        {
            throw table.HeaderProblem("exactly one of the columns period and time is needed");
        }

        var columns = ProblemList.ReadAll(table.Columns.Except(["period", "time", .. others]), column => (column, Series: PowerSeries.Named(column) ?? throw table.HeaderProblem(
            $"column {Spelling.Quote(column)} is unknown; the columns are period or time, {string.Join(", ", others)}, load, load_<bus>, wind_<bus>, solar_<bus> and hydro_<bus>")));
        table.RejectHeader(columns.CountBy(column => column.Series.Name).Where(name => name.Value > 1).Select(name => $"{name.Key} is given twice"));
        return columns;
    }

    private static PowerSeries[] ReadSeries(CsvRow[] rows, (string Column, PowerSeries Series)[] columns)
    {
        var values = ProblemList.ReadAll(rows, row => Array.ConvertAll(columns, column =>
            row.Number(column.Column) is var mw && ForecastRules.ValueProblem(column.Series, mw) is { } problem ? throw row.Problem(problem) : mw));
        return Series.Of(columns.Length, c => columns[c].Series with { Mw = Array.ConvertAll(values, row => row[c]) });
    }

    /// <summary>It may stand on every row of the scenario or on one.</summary>
    private static double ReadProbability(CsvRow[] rows)
    {
        var probability = (Array.Find(rows, row => row.Text("probability").Length > 0) ?? rows[0]).Number("probability");
        return Array.Find(rows, row => row.OptionalNumber("probability") is { } other && other != probability) is { } stray
            ? throw stray.Problem($"probability differs from the {probability} that this scenario has on an earlier row")
            : probability;
    }

    /// <summary>One row for each period. Where a clock time comes twice in the day, its rows count in the order of the file.</summary>
    private CsvRow[] InOrder(CsvRow[] rows, int periods, string subject)
    {
        if (rows.Length != periods)
        {
            throw rows[^1].Problem($"{subject} has {rows.Length} rows, but the day has {periods} periods");
        }

        var ordered = new CsvRow[periods];
        foreach (var (position, row) in rows.Index())
        {
            ordered[row.Table.Has("period") ? ByNumber(row) : ByTime(row, position)] = row;
        }

        return ordered;

        int ByNumber(CsvRow row) =>
            row.Integer("period") is var period && (period < 1 || period > periods) ? throw row.Problem($"period is {period}, but {subject} has the periods 1 to {periods}")
            : ordered[period - 1] is { } earlier ? throw row.Problem($"period {period} is already on line {earlier.Line}")
            : period - 1;

        int ByTime(CsvRow row, int position) =>
            Enumerable.Range(0, Math.Min(periods, periodStarts.Length)).Where(t => ordered[t] is null && Spelling.Names(row.RequiredText("time"), periodStarts[t])).Cast<int?>().FirstOrDefault()
            ?? throw row.Problem($"time {Spelling.Quote(row.Text("time"))} is repeated or is not the start of a period of the delivery day, such as {periodStarts[Math.Min(position, periodStarts.Length - 1)]:yyyy-MM-dd HH:mm}");
    }
}
