using DerMarket.Cases.Text;
using DerMarket.Contracts;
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

    /// <summary>One message for each day.</summary>
    /// <inheritdoc cref="MetersFile(string, Market, ICollection{string})" path="/exception"/>
    public MetersRead[] Messages(DayChoice choice, DateTimeOffset now)
    {
        _table.RejectHeader(_table.Rows is [] ? ["there is no reading"] : []);
        return InputProblemList.ReadAll(new DatedRows(_table, _market).Chosen(choice), own => new MetersRead(
            SubmissionRules.NewId(),
            now,
            own.Day.Date,
            ReadDay(own, choice.PeriodsOf(own.Day, _market.PeriodMinutes))
        ));
    }

    /// <summary>The rows of a file whose times have dates.</summary>
    /// <inheritdoc cref="MetersFile(string, Market, ICollection{string})" path="/exception"/>
    public TimedReading[] ReadTimed()
    {
        _table.RejectHeader(_table.Has("time") ? [] : ["its periods have no date"]);
        return
        [
            .. from day in InputProblemList.ReadAll(new DatedRows(_table, _market).ByDay(), own =>
                (own.Day, Readings: ReadDay(own, periods: null))
            )
            let starts = day.Day.PeriodStarts(_market.PeriodMinutes)
            from reading in day.Readings
            select new TimedReading(reading.VppId, starts[reading.Period - 1], reading.PowerMw),
        ];
    }

    private MeterReading[] ReadDay(DayRows day, int? periods)
    {
        var matcher = new PeriodRowMatcher(day.Day.PeriodStarts(_market.PeriodMinutes));
        var byVpp = InputProblemList.ReadAll(day.Rows.GroupBy(VppOf), own =>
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

    private string VppOf(CsvRow row) => _market.FindVppId(row.RequiredText("vpp")) ?? row.Text("vpp");

    /// <param name="periods">How many the row covers.</param>
    private double PowerMw(CsvRow row, double periods) =>
        row.Number(_column)
        * (_column.StartsWith("energy", StringComparison.Ordinal) ? 60 / (periods * _market.PeriodMinutes) : 1)
        / (_column.Contains("_kw", StringComparison.Ordinal) ? 1000 : 1);
}
