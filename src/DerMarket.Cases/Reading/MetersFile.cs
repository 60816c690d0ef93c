using DerMarket.Cases.Importing;
using DerMarket.Cases.Text;
using DerMarket.Contracts;
using DerMarket.Core.Days;
using DerMarket.Grid.Markets;

namespace DerMarket.Cases.Reading;

/// <summary>What a VPP drew in the period that begins at an instant.</summary>
internal sealed record TimedReading(string VppId, DateTimeOffset Start, double PowerMw);

/// <summary>
/// A meters.csv: what the VPPs drew, by period of one day or by time on many. A VPP that market.json lacks is left to
/// the operator, which may have admitted it.
/// </summary>
internal sealed class MetersFile
{
    public const string FileName = "meters.csv";

    private static readonly string[] ValueColumns = ["power_mw", "power_kw", "energy_mwh", "energy_kwh"];

    private readonly CsvTable _table;
    private readonly Market _market;
    private readonly string _column;

    /// <exception cref="BadInputException">With every problem that could be found.</exception>
    public MetersFile(string path, Market market, ICollection<string> notes)
    {
        (_table, _market) = (CsvTable.Read(path, ["vpp"], notes), market);
        _table.RejectHeader(
            ValueColumns.Count(_table.Has) == 1
                ? []
                : [$"exactly one of the columns {string.Join(", ", ValueColumns)} is needed"]
        );
        _column = ValueColumns.Single(_table.Has);
        _table.RequireColumns(["vpp", _column], ["period", "time"]);
        PeriodRowMatcher.RequirePeriodOrTime(_table);
    }

    /// <summary>One message for each day. A period, or a time without a date, belongs to the given day.</summary>
    /// <inheritdoc cref="MetersFile(string, Market, ICollection{string})" path="/exception"/>
    public MetersRead[] Messages(MarketDay day, DateTimeOffset now) =>
        Days(day).Select(one => new MetersRead(SubmissionRules.NewId(), now, one.Day.Date, one.Readings)).ToArray()
            is [_, ..] all
            ? all
            : throw _table.HeaderProblem("there is no reading");

    /// <summary>The rows of a file whose times have dates.</summary>
    /// <inheritdoc cref="MetersFile(string, Market, ICollection{string})" path="/exception"/>
    public TimedReading[] ReadTimed()
    {
        _table.RejectHeader(_table.Has("time") ? [] : ["its periods have no date"]);
        return
        [
            .. from day in Days(given: null)
            let starts = day.Day.PeriodStarts(_market.PeriodMinutes)
            from reading in day.Readings
            select new TimedReading(reading.VppId, starts[reading.Period - 1], reading.PowerMw),
        ];
    }

    private static bool HasDate(CsvRow row) =>
        DateTimeParser.Dates(DateTimeParser.Read(row.Text("time")).Date) is not [];

    private (LocalDay Day, MeterReading[] Readings)[] Days(MarketDay? given)
    {
        if (
            given is not null
            && (_table.Has("period") || !_table.Rows.Any(HasDate) || _table.Rows.All(MatcherOf(given.LocalDay).Names))
        )
        {
            return _table.Rows is []
                ? []
                : [(given.LocalDay, ReadDay(given.LocalDay, _table.Rows, given.Forecast.Periods))];
        }

        var reader = new RowTimeReader(_table.Rows, ["time"], _market.Zone, order: null);
        var dated = InputProblemList.ReadAll(_table.Rows, row =>
            (Day: LocalDay.Containing(reader.Read(row)?.Near ?? throw reader.NoTime(row), _market.Zone), Row: row)
        );
        _table.RejectHeader(reader.LookLikeEnds ? [ImportedSeries.EndsHint] : []);
        return InputProblemList.ReadAll(
            dated.GroupBy(one => one.Day, one => one.Row).OrderBy(day => day.Key.Date),
            day => (day.Key, ReadDay(day.Key, day, periods: null))
        );
    }

    private MeterReading[] ReadDay(LocalDay day, IEnumerable<CsvRow> rows, int? periods)
    {
        var matcher = MatcherOf(day);
        var byVpp = InputProblemList.ReadAll(rows.GroupBy(VppOf), own =>
        {
            var placed = matcher.PlaceFiner([.. own], periods ?? matcher.Periods, "the day");
            var stepsOf = placed.SelectMany(steps => steps).CountBy(row => row).ToDictionary();
            return InputProblemList.ReadAll(
                placed.Index().Where(period => period.Item is not []),
                period => new MeterReading(
                    own.Key,
                    period.Index + 1,
                    period.Item.Average(row => PowerMw(row, (double)stepsOf[row] / period.Item.Length))
                )
            );
        });
        return [.. byVpp.SelectMany(own => own)];
    }

    private PeriodRowMatcher MatcherOf(LocalDay day) => new(day.PeriodStarts(_market.PeriodMinutes));

    private string VppOf(CsvRow row) => _market.FindVppId(row.RequiredText("vpp")) ?? row.Text("vpp");

    /// <param name="periods">How many the row covers.</param>
    private double PowerMw(CsvRow row, double periods) =>
        row.Number(_column)
        * (_column.StartsWith("energy", StringComparison.Ordinal) ? 60 / (periods * _market.PeriodMinutes) : 1)
        / (_column.Contains("_kw", StringComparison.Ordinal) ? 1000 : 1);
}
