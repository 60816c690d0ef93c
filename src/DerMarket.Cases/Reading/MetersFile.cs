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
    public MetersRead[] Messages(MarketDay day, DateTimeOffset now)
    {
        var matcher = new PeriodRowMatcher(day.LocalDay.PeriodStarts(_market.PeriodMinutes));
        var readings =
            _table.Has("period") || _table.Rows.All(row => matcher.Names(row) || !HasDate(row))
                ? InputProblemList
                    .ReadAll(_table.Rows.GroupBy(VppOf), own =>
                        matcher.ReadEach(own, day.Forecast.Periods, (period, row) =>
                            new MeterReading(own.Key, period, PowerMw(row))
                        )
                    )
                    .SelectMany(own => own)
                    .ToLookup(_ => day.DeliveryDate)
                : ReadTimed()
                    .ToLookup(
                        one => LocalDay.Containing(one.Start, _market.Zone).Date,
                        one => new MeterReading(one.VppId, (int)PeriodsBefore(one.Start) + 1, one.PowerMw)
                    );
        return readings.Count == 0
            ? throw _table.HeaderProblem("there is no reading")
            :
            [
                .. readings
                    .OrderBy(own => own.Key)
                    .Select(own => new MetersRead(SubmissionRules.NewId(), now, own.Key, [.. own])),
            ];
    }

    /// <summary>The rows of a file whose times have dates.</summary>
    /// <inheritdoc cref="MetersFile(string, Market, ICollection{string})" path="/exception"/>
    public TimedReading[] ReadTimed()
    {
        _table.RejectHeader(_table.Has("time") ? [] : ["its periods have no date"]);
        var reader = new RowTimeReader(_table.Rows, ["time"], _market.Zone, order: null);
        var byVpp = InputProblemList.ReadAll(_table.Rows.GroupBy(VppOf), own =>
        {
            var timed = TimedRows.Of([.. own], reader, areEnds: false).ToDictionary(one => one.Row.Line);
            return InputProblemList.ReadAll(own, row =>
                timed.TryGetValue(row.Line, out var one) ? ReadingOf(own.Key, one) : throw reader.NoTime(row)
            );
        });
        _table.RejectHeader(reader.LookLikeEnds ? [ImportedSeries.EndsHint] : []);
        return [.. byVpp.SelectMany(own => own)];
    }

    private static bool HasDate(CsvRow row) =>
        DateTimeParser.Dates(DateTimeParser.Read(row.Text("time")).Date) is not [];

    private TimedReading ReadingOf(string vppId, TimedRow timed) =>
        timed switch
        {
            { Fault: { } fault } => throw timed.Row.Problem(fault),
            _ when !double.IsInteger(PeriodsBefore(timed.Time)) => throw timed.Row.Problem(
                $"time {TextParser.Quote(timed.Row.Text("time"))} is not the start of a period "
                    + $"of {_market.PeriodMinutes} minutes; dermarket import meters takes the mean of finer readings"
            ),
            _ => new TimedReading(vppId, timed.Time, PowerMw(timed.Row)),
        };

    private double PeriodsBefore(DateTimeOffset instant) =>
        (instant - LocalDay.Containing(instant, _market.Zone).Start).TotalMinutes / _market.PeriodMinutes;

    private string VppOf(CsvRow row) => _market.FindVppId(row.RequiredText("vpp")) ?? row.Text("vpp");

    private double PowerMw(CsvRow row) =>
        row.Number(_column)
        * (_column.StartsWith("energy", StringComparison.Ordinal) ? 60 / _market.PeriodMinutes : 1)
        / (_column.Contains("_kw", StringComparison.Ordinal) ? 1000 : 1);
}
