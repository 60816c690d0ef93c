using DerMarket.Cases.Text;
using DerMarket.Core.Days;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Cases.Reading;

/// <summary>A file in the format of forecast.csv, which may hold several days if its times have dates.</summary>
/// <param name="network">Null if it could not be read, which leaves the columns unchecked.</param>
internal sealed class ForecastDays(string path, Market market, Network? network, ICollection<string> notes)
{
    private readonly CsvTable _table = CsvTable.Read(path, ["period", "time"], notes);

    private DatedRows Rows => new(_table, market);

    /// <param name="usual">The day of a file that has no dates.</param>
    public DateOnly[] Dates(LocalDay usual) => Array.ConvertAll(Rows.ByDay(usual), day => day.Day.Date);

    /// <exception cref="BadInputException">With every problem that could be found.</exception>
    public Forecast On(LocalDay day) => Read(Rows.HasSeveralDays ? Rows.On(day) : new DayRows(day, _table.Rows));

    /// <summary>
    /// Every whole day. An export may begin and end at any hour, so a part of a day at either end is left out.
    /// </summary>
    /// <param name="usual">The day of a file that has no dates.</param>
    /// <inheritdoc cref="On" path="/exception"/>
    public (LocalDay Day, Forecast Forecast)[] All(LocalDay usual)
    {
        var days = Rows.ByDay(usual);
        DayRows[] parts = days is [var first, .., var last]
            ?
            [
                .. Placed(first)[0] is null ? [first] : Array.Empty<DayRows>(),
                .. Placed(last)[^1] is null ? [last] : Array.Empty<DayRows>(),
            ]
            : [];
        if (parts.Length == days.Length)
        {
            throw _table.HeaderProblem(
                $"it has parts of {parts[0].Day.Date:O} and {parts[1].Day.Date:O}, "
                    + $"and no whole day in {market.TimeZone}"
            );
        }

        Array.ForEach(parts, part => notes.Add($"{path} has only a part of {part.Day.Date:O}, which is left out."));
        return InputProblemList.ReadAll(days.Except(parts), day => (day.Day, Read(day)));
    }

    private CsvRow?[] Placed(DayRows day)
    {
        var matcher = new PeriodRowMatcher(day.Day.PeriodStarts(market.PeriodMinutes));
        return matcher.Place(day.Rows, matcher.Periods, "the day");
    }

    private Forecast Read(DayRows day) =>
        new ForecastReader(network, day.Day.PeriodStarts(market.PeriodMinutes), notes).ReadForecast(_table, day.Rows);
}
