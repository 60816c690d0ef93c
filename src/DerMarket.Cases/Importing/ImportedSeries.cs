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
    private readonly MeterRegister? _register;
    private readonly List<string> _notes;
    private bool _hasNamedOutlier;

    public ImportedSeries(
        SeriesImport import,
        ImportedColumn column,
        RowTimeReader times,
        TimeZoneInfo market,
        bool isTemperature,
        List<string> notes
    )
    {
        _import = import;
        _column = column;
        _times = times;
        _notes = notes;
        var stated =
            import.Source.Unit is { } given && given.Fits(isTemperature) ? given : column.UnitOf(isTemperature);
        _isUnitStated = stated is not null;
        _unit = stated ?? StatedUnit.Named(isTemperature ? "°C" : "MW")!;

        var areEnds = import.TimesAreEnds || times.AreNamedAsEnds;
        var rows = TimedRows.Of(column.Rows, times, areEnds);
        column.Table.RejectHeader(times.LookLikeEnds && !areEnds ? [EndsHint] : []);
        _register = RegisterOf(rows);
        _areEnds = _register is null && !times.AreStarts && (areEnds || RunToMidnight(rows, market));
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
        (_register is null ? "" : "the running total ")
        + string.Join(
            " or ",
            _column
                .Alternates.Select(_column.Table.Heading)
                .Prepend(_column.Label ?? _column.Table.Heading(_column.Key))
                .Select(TextParser.Quote)
        )
        + $" in {_unit.Name}"
        + $"{(_isUnitStated ? "" : " (assumed)")}"
        + (_import.Scale is { } scale && _unit.Quantity != Quantity.Temperature ? $" with --scale {scale}" : "")
        + $", every {Timeline.Step.TotalMinutes:0.###} minutes{(_areEnds ? " up to each time" : "")}, "
        + $"{(_times.HasUsedZone ? $"in {_times.Zone.Id}" : "at the times' own offsets")}";

    /// <summary>The mean over each period, or null where there is a gap.</summary>
    /// <param name="usesAllRows">Otherwise only the rows of these periods must be sound.</param>
    public double?[] Means(DateTimeOffset[] starts, int minutes, bool usesAllRows)
    {
        var (from, until) = usesAllRows
            ? (DateTimeOffset.MinValue, DateTimeOffset.MaxValue)
            : (starts[0], starts[^1].AddMinutes(minutes));
        var number = _column.NumberReader();
        var codes = new ErrorCodes(
            Timeline.Values(_column.HasValue, from, until, (row, _) => number(row)).OfType<double>()
        );
        var values = Timeline.Values(_column.HasValue, from, until, (row, length) =>
            (
                _register is null
                    ? Screened(row, number(row), codes, mayLeaveGap: usesAllRows)
                    : _register.EnergyOf(row, length)
            )
                is { } value
                ? Converted(value, length)
                : null
        );
        _notes.AddRange(
            Timeline
                .Faults(_column.HasValue)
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

    private double? Screened(CsvRow row, double value, ErrorCodes codes, bool mayLeaveGap)
    {
        if (codes.IsCode(value))
        {
            _notes.Add($"{_column.Table.Path}: {value} is a meter's error code, and leaves a gap.");
            return mayLeaveGap ? null : throw row.Problem($"{value} is a meter's error code, and no reading");
        }

        if (codes.IsOutlier(value) && !_hasNamedOutlier)
        {
            _hasNamedOutlier = true;
            _notes.Add(
                $"{_column.Table.Path}, line {row.Line}: {value} is an outlier, at over 100 times the usual values."
            );
        }

        return value;
    }

    private MeterRegister? RegisterOf(TimedRow[] rows)
    {
        if (_unit.Quantity != Quantity.Energy)
        {
            _column.Table.RejectHeader(
                _import.IsRunningTotal ? ["a running total is an energy: give its unit, as in --unit kWh"] : []
            );
            return null;
        }

        var register = new MeterRegister(_column, rows);
        if (_import.IsRunningTotal || register.IsEvident)
        {
            return register;
        }

        _notes.AddRange(
            register.OnlyRises
                ? [$"{_column.Table.Path}: the values only rise. If they are a meter's register, add --running-total."]
                : []
        );
        return null;
    }

    /// <summary>
    /// Times that run from one step after a midnight to a later midnight mark the ends of their periods, unless they
    /// are the market's days in another zone.
    /// </summary>
    private bool RunToMidnight(TimedRow[] rows, TimeZoneInfo market)
    {
        var clocks = rows.Where(row => row.Fault is null)
            .Select(row => row.Time)
            .Distinct()
            .Order()
            .Select(time => time.TimeOfDay)
            .ToArray();
        if (
            clocks is not [var first, var second, _, .., { Ticks: 0 }]
            || second != 2 * first
            || first.TotalHours is 0 or > 1
            || TimeZoneInfo.ConvertTime(rows.Min(row => row.Time), market).TimeOfDay == TimeSpan.Zero
        )
        {
            return false;
        }

        _notes.Add(
            $"{_column.Table.Path}: the times run from {first:hh\\:mm} to midnight, so they are read as with "
                + "--time-is-end."
        );
        return true;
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
        var filled = Array.FindAll(rows, row => _column.HasValue(row.Row));
        var times = filled
            .Where(row => row is { Fault: null, IsRepeat: false })
            .Select(row => row.Time)
            .Order()
            .ToArray();
        var spaced = times
            .Zip(times.Skip(1), (one, next) => next - one)
            .Count(gap => gap > all.Step && gap <= TimeSpan.FromHours(1));
        return 2 * spaced > times.Length ? new TimeSeriesRows(_column.Table, filled, areEnds) : all;
    }
}
