using DerMarket.Cases.Importing;
using DerMarket.Cases.Text;
using DerMarket.Contracts;
using DerMarket.Core.Days;
using DerMarket.Grid.Forecasts;

namespace DerMarket.Cases.Reading;

/// <summary>A file of a live day's measurements: a column time, and one for each series. A cell may be empty.</summary>
internal static class MeasurementsFile
{
    /// <param name="date">The only day to read, and that of the times without a date.</param>
    /// <returns>One message for each row with a value, in the order of time.</returns>
    /// <exception cref="BadInputException">With every problem that could be found.</exception>
    public static MeasurementTaken[] Read(
        string path,
        TimeZoneInfo zone,
        ICollection<string> notes,
        DateOnly? date = null
    )
    {
        var table = CsvTable.Read(path, ["time"], notes);
        var columns = table.Columns.Except(["time", "temperature"]).ToArray();
        table.RejectHeader([
            .. table.Has("time") ? [] : (string[])["column time is missing"],
            .. from column in columns
            where PowerSeries.Named(column) is null
            select $"column {TextParser.Quote(column)} is unknown; the columns are time, load, load_<bus>, "
                + "wind_<bus>, solar_<bus> and hydro_<bus>",
        ]);

        var reader = new RowTimeReader(table.Rows, ["time"], zone, order: null) { UsualDate = date };
        var timed = TimedRows.Of(table.Rows, reader, areEnds: false).ToDictionary(one => one.Row.Line);
        var measurements = InputProblemList.ReadAll(table.Rows, row =>
            timed.TryGetValue(row.Line, out var own) ? ToMessage(own, columns) : throw reader.NoTime(row)
        );
        return measurements.Where(one => one.Series is not []).OrderBy(one => one.At).ToArray() is [_, ..] found
            ? Array.FindAll(found, one => date is null || LocalDay.Containing(one.At, zone).Date == date)
            : throw table.HeaderProblem("there is no measurement");
    }

    private static MeasurementTaken ToMessage(TimedRow timed, string[] columns)
    {
        var (row, at, fault) = timed;
        var series =
            from column in columns
            where !row.IsMissing(column)
            select new MeasuredSeries(PowerSeries.Named(column)!.Name, row.Number(column));
        return fault is null
            ? new MeasurementTaken(at, [.. series]) { Id = SubmissionRules.NewId() }
            : throw row.Problem(fault);
    }
}
