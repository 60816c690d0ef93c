using DerMarket.Cases.Text;

namespace DerMarket.Cases.Importing;

/// <summary>One series of an export, in MW or °C.</summary>
internal sealed class ImportedSeries
{
    public const string EndsHint =
        "the times run up to 24:00 and never show 00:00, so they seem to mark the end of each period: import "
        + "the file with --time-is-end";

    private readonly SeriesImport _import;
    private readonly ImportedColumn _column;
    private readonly RowTimeReader _times;
    private readonly StatedUnit _unit;
    private readonly bool _isUnitStated;
    private readonly bool _areEnds;
    private readonly List<string> _notes;

    public ImportedSeries(
        SeriesImport import,
        ImportedColumn column,
        RowTimeReader times,
        bool isTemperature,
        List<string> notes
    )
    {
        _import = import;
        _column = column;
        _times = times;
        _notes = notes;
        var stated =
            import.Source.Unit is { } given && given.Fits(isTemperature)
                ? given
                : StatedUnit.Of(column.Table, column.Key, column.Rows, isTemperature, column.Label);
        _isUnitStated = stated is not null;
        _unit = stated ?? StatedUnit.Named(isTemperature ? "°C" : "MW")!;

        var areEnds = import.TimesAreEnds || times.AreNamedAsEnds;
        var rows = TimedRows.Of(column.Rows, times, areEnds);
        column.Table.RejectHeader(times.LookLikeEnds && !areEnds ? [EndsHint] : []);
        _areEnds = areEnds && !times.AreStarts;
        Timeline = AtOwnStep(rows, _areEnds);
        var timed = rows.Select(row => row.Row).ToHashSet(ReferenceEqualityComparer.Instance);
        if (column.Rows.Where(row => !timed.Contains(row)).ToArray() is [var first, ..] others)
        {
            notes.Add(
                $"{column.Table.Path}: rows without a time are left out: {others.Length}, the first on line "
                    + $"{first.Line}."
            );
        }
    }

    public TimeSeriesRows Timeline { get; }

    /// <summary>What was understood, for a person to check.</summary>
    public string Description =>
        $"{TextParser.Quote(_column.Label ?? _column.Table.Heading(_column.Key))} in {_unit.Name}"
        + $"{(_isUnitStated ? "" : " (assumed)")}"
        + (_import.Scale is { } scale && _unit.Quantity != Quantity.Temperature ? $" with --scale {scale}" : "")
        + $", every {Timeline.Step.TotalMinutes:0.###} minutes{(_areEnds ? " up to each time" : "")}, "
        + $"{(_times.HasUsedZone ? $"in {_times.Zone.Id}" : "at the times' own offsets")}";

    /// <summary>The mean over each period, or null where there is a gap.</summary>
    /// <param name="usesAllRows">Otherwise only the rows of these periods must be sound.</param>
    public double?[] Means(DateTimeOffset[] starts, int minutes, bool usesAllRows)
    {
        var number = _column.NumberReader();
        var values = Timeline.Values(
            _column.Key,
            usesAllRows ? DateTimeOffset.MinValue : starts[0],
            usesAllRows ? DateTimeOffset.MaxValue : starts[^1].AddMinutes(minutes),
            (row, length) => Converted(number(row), length)
        );
        _notes.AddRange(
            Timeline
                .Faults(_column.Key)
                .Take(1)
                .Select(row => $"{_column.Table.Path}, line {row.Row.Line}, which is not in use: {row.Fault}")
        );
        if (
            _import.Scale is { } scale
            && _unit is { Factor: not 1, Quantity: not Quantity.Temperature }
            && !IsWholeConversion(scale)
            && scale != _unit.Factor
        )
        {
            _notes.Add($"--scale {scale} takes the place of the factor {_unit.Factor} that {_unit.Name} would have.");
        }

        return Array.ConvertAll(starts, start => Timeline.Mean(values, start, minutes));
    }

    /// <summary>Energy becomes the mean power of its row. A scale stands for the unit's factor.</summary>
    private double Converted(double value, TimeSpan length) =>
        _unit.Quantity switch
        {
            Quantity.Temperature => (value + _unit.Offset) * _unit.Factor,
            Quantity.Energy when !(_import.Scale is { } scale && IsWholeConversion(scale)) => (
                _import.Scale ?? _unit.Factor
            )
                * value
                / length.TotalHours,
            _ => (_import.Scale ?? _unit.Factor) * value,
        };

    /// <summary>
    /// Whether a scale already turns a row's energy into MW, as 4 does for MWh in a quarter of an hour.
    /// </summary>
    private bool IsWholeConversion(double scale) =>
        _unit.Quantity == Quantity.Energy && Math.Abs((scale * Timeline.Step.TotalHours / _unit.Factor) - 1) < 1e-9;

    /// <summary>A column may fill only every second or fourth row, and its values then hold for that long.</summary>
    private TimeSeriesRows AtOwnStep(TimedRow[] rows, bool areEnds)
    {
        var all = new TimeSeriesRows(_column.Table, rows, areEnds);
        var filled = Array.FindAll(rows, row => !row.Row.IsMissing(_column.Key));
        var times = filled.Where(row => row.Fault is null).Select(row => row.Time).Order().ToArray();
        var spaced = times
            .Zip(times.Skip(1), (one, next) => next - one)
            .Count(gap => gap > all.Step && gap <= TimeSpan.FromHours(1));
        return 2 * spaced > times.Length ? new TimeSeriesRows(_column.Table, filled, areEnds) : all;
    }
}
