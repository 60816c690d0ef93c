using DerMarket.Cases.Reading;
using DerMarket.Cases.Text;
using DerMarket.Cases.Writing;
using DerMarket.Core.Days;
using DerMarket.Grid.Markets;
using DerMarket.Infrastructure;

namespace DerMarket.Cases.Importing;

/// <param name="Values">The column's values, by the start of their period.</param>
internal sealed record SeriesColumn(string Name, Dictionary<DateTimeOffset, double> Values)
{
    /// <summary>
    /// A column of the periods that have a mean. Values are rounded to a watt, which hides the rounding of the mean.
    /// </summary>
    public static SeriesColumn Of(string name, DateTimeOffset[] starts, IEnumerable<double?> means) =>
        new(
            name,
            starts
                .Zip(means)
                .Where(pair => pair.Second is not null)
                .ToDictionary(pair => pair.First, pair => Math.Round(pair.Second!.Value, 6))
        );
}

/// <summary>A case's forecast.csv or history.csv, to which an import adds columns.</summary>
internal sealed record SeriesFile(string Path, Market Market)
{
    public static DateTimeOffset[] StartsOn(IEnumerable<DateOnly> dates, Market market) =>
        [.. dates.SelectMany(date => new LocalDay(date, market.Zone).PeriodStarts(market.PeriodMinutes))];

    /// <summary>
    /// Reads the other columns of forecast.csv on some days. Nothing needs to be sound if all of it is about to be
    /// overwritten.
    /// </summary>
    /// <param name="usual">The day of a file that has no dates.</param>
    public SeriesColumn[] ReadForecast(
        LocalDay[] days,
        LocalDay usual,
        bool mayDropDays,
        IEnumerable<string> overwritten
    ) => Read(["period", "time"], table =>
        {
            var dated = new DatedRows(table, Market);
            table.RejectHeader(
                !mayDropDays && dated.HasSeveralDays && dated.ByDay(usual).Length > 1
                    ? ["it has several days, so import with --all-days"]
                    : []
            );
            if (!table.Columns.Except(["period", "time", .. overwritten]).Any())
            {
                return [];
            }

            PeriodRowMatcher.RequirePeriodOrTime(table);
            var starts = StartsOn(days.Select(day => day.Date), Market);
            table.RejectHeader(
                table.Rows is not [] && !dated.HasDates && days.Any(day => day.Date != usual.Date)
                    ? [$"it has only {usual.Date:O}, and the export has other days"]
                    : []
            );
            CsvRow[] rows = table.Rows is [] ? [] : [.. days.SelectMany(day => InOrder(dated.On(day)))];
            return table
                .Columns.Except(["period", "time"])
                .Where(_ => rows.Length > 0)
                .Select(name => new SeriesColumn(
                    name,
                    starts.Zip(rows, (start, row) => (start, row.Number(name))).ToDictionary()
                ));
        });

    public SeriesColumn[] ReadHistory() => Read(["time"], table =>
        {
            var timeline = new TimeSeriesRows(table, Market.Zone);
            table.RejectHeader(
                timeline.Step.TotalMinutes < Market.PeriodMinutes
                    ?
                    [
                        $"its rows are {timeline.Step.TotalMinutes} minutes apart, and writing it in the "
                            + "market's periods would lose that detail",
                    ]
                    : []
            );
            var starts = StartsOn(timeline.Dates(Market.Zone), Market);
            return from name in table.Columns.Except(["time"])
                let values = timeline.Values(name)
                select SeriesColumn.Of(
                    name,
                    starts,
                    starts.Select(start => timeline.Mean(values, start, Market.PeriodMinutes))
                );
        });

    /// <summary>Of two columns with one name, the later wins wherever it has a value.</summary>
    /// <returns>What the file now has.</returns>
    public string Write(SeriesColumn[] columns)
    {
        var byName = columns.ToLookup(column => column.Name);
        var starts = columns.SelectMany(column => column.Values.Keys).Distinct().Order().ToArray();
        using var output = new OutputFolder(System.IO.Path.GetDirectoryName(Path)!);
        output.Write(System.IO.Path.GetFileName(Path), text =>
        {
            using var csv = new CsvRowWriter(text, ["time", .. byName.Select(same => same.Key)]);
            foreach (var start in starts)
            {
                csv.Text($"{TimeZoneInfo.ConvertTime(start, Market.Zone):yyyy-MM-ddTHH:mmzzz}")
                    .Numbers([
                        .. byName.Select(same =>
                            same.LastOrDefault(column => column.Values.ContainsKey(start))?.Values[start]
                        ),
                    ])
                    .EndRow();
            }
        });
        output.Commit();
        return $"{Path} has {starts.Length} periods of {string.Join(", ", byName.Select(same => same.Key))}.";
    }

    private CsvRow[] InOrder(DayRows day)
    {
        var matcher = new PeriodRowMatcher(day.Day.PeriodStarts(Market.PeriodMinutes));
        return matcher.InOrder(day.Rows, matcher.Periods, "the forecast");
    }

    private SeriesColumn[] Read(string[] timeColumns, Func<CsvTable, IEnumerable<SeriesColumn>> read) =>
        Kept(Path, () => read(CsvTable.Read(Path, timeColumns)));

    /// <summary>What a file that is about to be added to holds, if it is there.</summary>
    public static T[] Kept<T>(string path, Func<IEnumerable<T>> read)
    {
        try
        {
            return File.Exists(path) ? [.. read()] : [];
        }
        catch (BadInputException bad)
        {
            throw new BadInputException([
                bad.Problems[0],
                new InputProblem(path, null, "what it holds cannot be kept; add --replace to write it afresh"),
            ]);
        }
    }
}
