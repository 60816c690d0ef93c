using DerMarket.Cases.Reading;
using DerMarket.Cases.Text;
using DerMarket.Cases.Writing;
using DerMarket.Core.Days;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Infrastructure;

namespace DerMarket.Cases.Importing;

/// <summary>
/// Turns columns of a time series export into columns of forecast.csv or history.csv, averaged over the market's
/// periods.
/// </summary>
/// <param name="TimeColumns">A time; a date with a time or a period; or year, month, day and period.</param>
/// <param name="Columns">Each column to write, with the export's columns that add up to it.</param>
internal sealed record SeriesImport(ImportSource Source, string[] TimeColumns, ILookup<string, string> Columns)
{
    /// <summary>Multiplies every column but the temperature. Default: 1.</summary>
    public double Scale { get; init; } = 1;

    /// <summary>Whether each time is the end of its period. Default: its start.</summary>
    public bool TimesAreEnds { get; init; }

    /// <returns>What was done, and then any notes.</returns>
    /// <exception cref="BadInputException">Nothing has been written.</exception>
    public IReadOnlyList<string> ToForecast()
    {
        RequireNames(
            name => name == "temperature" || PowerSeries.Named(name)?.Name == name,
            "a forecast has load, load_<bus>, wind_<bus>, solar_<bus>, hydro_<bus> and temperature"
        );
        var (market, day) = Source.ReadMarket();
        var notes = new List<string>();
        var path = Source.InCase("forecast.csv");
        var starts = day.PeriodStarts(market.PeriodMinutes);
        var (timeline, columns) = Read(market, starts: _ => starts, notes);
        if (timeline.Dates(market.Zone).ToArray() is var dates && !dates.Contains(day.Date))
        {
            throw new BadInputException(
                Source.Path,
                null,
                $"the export runs from {dates[0]:O} to {dates[^1]:O} and "
                    + $"has no row for {day.Date:O}, the deliveryDate in market.json"
            );
        }

        InputProblemList.ReadAll(columns, column =>
            starts.Where(start => !column.Values.ContainsKey(start)).ToArray() is [var first, ..] gaps
                ? throw new BadInputException(
                    Source.Path,
                    timeline.LineAt(first),
                    $"{column.Name} needs all {starts.Length} periods of {day.Date:O}, "
                        + $"and lacks {gaps.Length}, the first at {first:HH:mm}"
                )
                : true
        );

        return Write(
            path,
            market,
            [.. Kept(path, ["period", "time"], table => Placed(table, starts)), .. columns],
            notes
        );
    }

    /// <inheritdoc cref="ToForecast"/>
    public IReadOnlyList<string> ToHistory()
    {
        RequireNames(
            name => ForecastHistoryReader.SeriesOf(name) is not null,
            $"in a history, {ForecastHistoryReader.Hint}"
        );
        var (market, _) = Source.ReadMarket();
        var notes = new List<string>();
        var path = Source.InCase(ForecastHistoryReader.FileName);
        var (_, columns) = Read(
            market,
            timeline =>
                timeline
                    .Dates(market.Zone)
                    .SelectMany(date => new LocalDay(date, market.Zone).PeriodStarts(market.PeriodMinutes)),
            notes
        );

        InputProblemList.ReadAll(columns, column =>
            column.Values.Count > 0
                ? true
                : throw new BadInputException(Source.Path, null, $"there is no value for {column.Name}")
        );

        // A history grows: a column keeps its values for the times that the export does not have.
        return Write(
            path,
            market,
            [.. Kept(path, ["time"], table => Resampled(table, market), keepsAll: true), .. columns],
            notes
        );
    }

    private static IEnumerable<Column> Placed(CsvTable table, DateTimeOffset[] starts)
    {
        PeriodRowMatcher.RequirePeriodOrTime(table);
        var rows =
            table.Rows.Length > 0
                ? new PeriodRowMatcher(starts).InOrder(table.Rows, starts.Length, "the forecast")
                : [];
        return table
            .Columns.Except(["period", "time"])
            .Where(_ => rows.Length > 0)
            .Select(name => new Column(
                name,
                starts.Zip(rows, (start, row) => (start, row.Number(name))).ToDictionary()
            ));
    }

    private static IEnumerable<Column> Resampled(CsvTable table, Market market)
    {
        var timeline = new TimeSeriesRows(table, new RowTimeReader(table, ["time"], market.Zone, order: null));
        table.RejectHeader(
            timeline.Step.TotalMinutes < market.PeriodMinutes
                ?
                [
                    $"its rows are {timeline.Step.TotalMinutes} minutes apart, "
                        + "and writing it in the market's periods would lose that detail",
                ]
                : []
        );
        var starts = timeline
            .Dates(market.Zone)
            .SelectMany(date => new LocalDay(date, market.Zone).PeriodStarts(market.PeriodMinutes))
            .ToArray();
        return table
            .Columns.Except(["time"])
            .Select(name => Column.Of(name, timeline, timeline.Values([name]), starts, market));
    }

    private static IReadOnlyList<string> Write(string path, Market market, Column[] columns, List<string> notes)
    {
        var byName = columns.ToLookup(column => column.Name);
        var starts = columns.SelectMany(column => column.Values.Keys).Distinct().Order().ToArray();
        using var output = new OutputFolder(Path.GetDirectoryName(path)!);
        output.Write(Path.GetFileName(path), text =>
        {
            using var csv = new CsvRowWriter(text, ["time", .. byName.Select(same => same.Key)]);
            foreach (var start in starts)
            {
                csv.Text($"{TimeZoneInfo.ConvertTime(start, market.Zone):yyyy-MM-ddTHH:mmzzz}")
                    .Numbers([
                        .. byName.Select(same =>
                            same.LastOrDefault(column => column.Values.ContainsKey(start))?.Values[start]
                        ),
                    ])
                    .EndRow();
            }
        });
        output.Commit();
        return
        [
            $"{path} has {starts.Length} periods of {string.Join(", ", byName.Select(same => same.Key))}.",
            .. notes,
        ];
    }

    private void RequireNames(Func<string, bool> isKnown, string hint)
    {
        if (Columns.FirstOrDefault(column => !isKnown(TextParser.Key(column.Key))) is { } unknown)
        {
            throw new FormatException($"there is no column {TextParser.Quote(unknown.Key)} to write; {hint}");
        }
    }

    /// <summary>The columns that the case's file already has and keeps.</summary>
    private Column[] Kept(
        string path,
        string[] timeColumns,
        Func<CsvTable, IEnumerable<Column>> read,
        bool keepsAll = false
    )
    {
        try
        {
            var table = Source.Replaces || !File.Exists(path) ? null : CsvTable.Read(path, timeColumns);
            var isOverwritten =
                !keepsAll
                && table
                    ?.Columns.Except([.. timeColumns, .. Columns.Select(column => TextParser.Key(column.Key))])
                    .Any() == false;
            return table is null || isOverwritten ? [] : [.. read(table)];
        }
        catch (BadInputException bad)
        {
            throw new BadInputException([
                bad.Problems[0],
                new InputProblem(path, null, "what it holds cannot be kept; add --replace to write it afresh"),
            ]);
        }
    }

    private (TimeSeriesRows Timeline, Column[] Columns) Read(
        Market market,
        Func<TimeSeriesRows, IEnumerable<DateTimeOffset>> starts,
        List<string> notes
    )
    {
        var timeColumns = TimeColumns.Length is 1 or 2 or 4
            ? Array.ConvertAll(TimeColumns, TextParser.Key)
            : throw new FormatException(
                "the time stands in one column; in two, a date with a time or a period; "
                    + "or in four, year, month, day and period"
            );
        notes.AddRange(
            File.Exists(Source.InCase("scenarios.csv"))
                ?
                [
                    $"{Source.InCase("scenarios.csv")} still applies. "
                        + "Remove it to have scenarios made for this forecast.",
                ]
                : []
        );
        var table = Source.ReadTable(
            [.. timeColumns, .. Columns.SelectMany(sources => sources).Select(TextParser.Key)],
            notes
        );
        var timeline = new TimeSeriesRows(
            table,
            new RowTimeReader(table, timeColumns, Source.Zone ?? market.Zone, Source.DateOrder),
            TimesAreEnds
        );
        var wanted = starts(timeline).ToArray();
        return (
            timeline,
            InputProblemList.ReadAll(
                Columns
                    .SelectMany(sources => sources, (sources, source) => (sources.Key, source))
                    .GroupBy(pair => TextParser.Key(pair.Key), pair => TextParser.Key(pair.source)),
                sources =>
                    Column.Of(
                        sources.Key,
                        timeline,
                        Array.ConvertAll(timeline.Values([.. sources]), value =>
                            sources.Key == "temperature" ? value : Scale * value
                        ),
                        wanted,
                        market
                    )
            )
        );
    }

    /// <param name="Values">By the start of the period.</param>
    private sealed record Column(string Name, Dictionary<DateTimeOffset, double> Values)
    {
        /// <summary>Rounded to a watt, which hides the rounding of the mean.</summary>
        public static Column Of(
            string name,
            TimeSeriesRows timeline,
            double?[] values,
            DateTimeOffset[] starts,
            Market market
        ) =>
            new(
                name,
                (
                    from start in starts
                    let mean = timeline.Mean(values, start, market.PeriodMinutes)
                    where mean is not null
                    select (start, Math.Round(mean.Value, 6))
                ).ToDictionary()
            );
    }
}
