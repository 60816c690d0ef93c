using System.Text.RegularExpressions;
using DerMarket.Cases.Text;

namespace DerMarket.Cases.Importing;

/// <summary>A meter's running total. A row's energy is the difference to the next reading.</summary>
internal sealed partial class MeterRegister
{
    private const int FewestRows = 12;

    private readonly (TimedRow Row, double Value)[] _readings;
    private readonly Dictionary<CsvRow, int> _places;

    public MeterRegister(ImportedColumn column, TimedRow[] rows)
    {
        var (number, problems) = (column.NumberReader(), new InputProblemList());
        _readings =
        [
            .. from row in rows
            where row is { Fault: null, IsRepeat: false } && column.HasValue(row.Row)
            let value = problems.Try(() => (double?)number(row.Row))
            where value is not null
            orderby row.Time
            select (row, value.Value),
        ];
        _places = _readings.Index().ToDictionary(one => one.Item.Row.Row, one => one.Index);
        var steps = _readings.Zip(_readings.Skip(1), (one, next) => next.Value - one.Value).ToArray();
        OnlyRises =
            steps.Length >= FewestRows
            && steps.All(step => step >= 0)
            && 4 * steps.Count(step => step > 0) > steps.Length;

        // A load may rise all day, but not for two.
        IsEvident =
            OnlyRises
            && (
                RegisterName().IsMatch(column.Label ?? column.Key)
                || _readings[^1].Row.Time - _readings[0].Row.Time > TimeSpan.FromHours(36)
            );
    }

    public bool OnlyRises { get; }

    public bool IsEvident { get; }

    /// <summary>The energy over the time for which a row holds. Null without a reading at its end.</summary>
    public double? EnergyOf(CsvRow row, TimeSpan length)
    {
        if (
            !_places.TryGetValue(row, out var i)
            || i + 1 == _readings.Length
            || _readings[i + 1].Row.Time - _readings[i].Row.Time != length
        )
        {
            return null;
        }

        var energy = (double)((decimal)_readings[i + 1].Value - (decimal)_readings[i].Value);
        return energy >= 0
            ? energy
            : throw _readings[i + 1].Row.Row.Problem("the running total falls here; was the meter reset or swapped?");
    }

    [GeneratedRegex(
        @"import|export|regist|total|count|reading|cumul|kumul|index|z(ä|ae)hler|stand|[12]\.8\.[0-9]",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex RegisterName();
}
