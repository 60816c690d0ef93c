using DerMarket.Cases.Files;
using DerMarket.Cases.Reading;
using DerMarket.Cases.Text;
using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;

namespace DerMarket.Cases.Importing;

/// <summary>
/// Turns columns of a time series export into columns of forecast.csv or history.csv,
/// averaged over the market's periods.
/// </summary>
/// <param name="TimeColumns">A time; a date with a time or a period; or year, month, day and period.</param>
/// <param name="Columns">Each column to write, with the export's series that add up to it.</param>
internal sealed record SeriesImport(ImportSource Source, string[] TimeColumns, ILookup<string, string> Columns)
{
    private const string Temperature = "temperature";

    /// <summary>An idle plant draws at most this share of its peak. More than that has the wrong sign.</summary>
    private const double IdleShare = 0.25;

    /// <summary>No grid carries this much.</summary>
    private const double AbsurdMw = 2e6;

    /// <summary>Turns the export's power into MW. Default: the factor of its unit.</summary>
    public double? Scale { get; init; }

    /// <summary>Whether each time is the end of its period. Default: its start.</summary>
    public bool TimesAreEnds { get; init; }

    /// <summary>Whether the values are a meter's running total. Default: only if the export leaves no doubt.</summary>
    public bool IsRunningTotal { get; init; }

    /// <summary>Whether a forecast takes every whole day of the export. Default: the delivery day.</summary>
    public bool TakesAllDays { get; init; }

    /// <exception cref="BadInputException">Nothing has been written.</exception>
    public ImportReport ToForecast()
    {
        RequireNames(
            name => name == Temperature || PowerSeries.Named(name)?.Name == name,
            "a forecast has load, load_<bus>, wind_<bus>, solar_<bus>, hydro_<bus> and temperature"
        );
        var (market, day) = Source.ReadMarket();
        List<string> notes = [.. UnknownBuses()];
        var file = new SeriesFile(Source.InCase("forecast.csv"), market);
        var sources = ReadSeries(market, notes);
        var days = TakesAllDays ? WholeDays(sources, market, notes) : [day];
        var starts = SeriesFile.StartsOn(days.Select(one => one.Date), market);
        var columns = InputProblemList.ReadAll(sources, own =>
        {
            var parts = own.Select(series =>
                days.SelectMany(one => WholeDay(own.Key, series, one, market.PeriodMinutes)).ToArray()
            );
            var column = SeriesColumn.Of(own.Key, starts, parts.Aggregate(Series.Plus).Cast<double?>());
            return Plausible(column, own.Key, notes);
        });
        var kept = Source.Replaces ? [] : file.ReadForecast(days, day, TakesAllDays, sources.Select(own => own.Key));
        return Report(file.Write([.. kept, .. columns]), sources, columns, notes);
    }

    /// <inheritdoc cref="ToForecast"/>
    public ImportReport ToHistory()
    {
        RequireNames(
            name => ForecastHistoryReader.SeriesOf(name) is not null,
            $"in a history, {ForecastHistoryReader.Hint}"
        );
        var (market, _) = Source.ReadMarket();
        var notes = new List<string>();
        var file = new SeriesFile(Source.InCase(ForecastHistoryReader.FileName), market);
        var sources = ReadSeries(market, notes);
        var columns = InputProblemList.ReadAll(sources, own =>
            Plausible(AllDays(own, market), ForecastHistoryReader.SeriesOf(own.Key)!, notes)
        );

        // A history grows: a column keeps its values for the times that the export does not have.
        return Report(file.Write([.. Source.Replaces ? [] : file.ReadHistory(), .. columns]), sources, columns, notes);
    }

    /// <summary>The sum of some series, in every period in which each has a value.</summary>
    public SeriesColumn AllDays(IGrouping<string, ImportedSeries> own, Market market)
    {
        var starts = SeriesFile.StartsOn(own.First().Timeline.Dates(market.Zone), market);
        var sums = own.Select(series => series.Means(starts, market.PeriodMinutes, usesAllRows: true))
            .Aggregate((sum, part) => [.. sum.Zip(part, (one, other) => one + other)]);
        return SeriesColumn.Of(own.Key, starts, sums) is { Values.Count: > 0 } column
            ? column
            : throw new BadInputException(Source.Path, null, $"there is no value for {own.Key}");
    }

    public static ImportReport Report(
        string done,
        ILookup<string, ImportedSeries> sources,
        SeriesColumn[] columns,
        List<string> notes
    )
    {
        notes.AddRange(
            columns
                .Where(column => column.Values.Values.Max(Math.Abs) > AbsurdMw)
                .Select(column =>
                    $"{column.Name} is more than any grid carries. If the export is in kW or W, say so with --unit."
                )
        );
        var understood = columns.Select(column =>
            $"{column.Name}: {column.Values.Values.Min():0.######} to {column.Values.Values.Max():0.######} "
            + $"{(column.Name == Temperature ? "°C" : "MW")}, "
            + $"from {string.Join(" plus ", sources[column.Name].Select(series => series.Description))}."
        );
        return new ImportReport(done, [.. understood], [.. notes.Distinct()]);
    }

    /// <summary>An export may begin and end at any hour. A gap between its whole days is still an error.</summary>
    private LocalDay[] WholeDays(ILookup<string, ImportedSeries> sources, Market market, List<string> notes)
    {
        var all = sources.SelectMany(own => own).ToArray();
        var dates = all[0].Timeline.Dates(market.Zone).ToArray();
        var starts = SeriesFile.StartsOn(dates, market);
        var means = Array.ConvertAll(all, series => series.Means(starts, market.PeriodMinutes, usesAllRows: false));
        var given = starts.Where((_, t) => means.All(own => own[t] is not null)).ToArray();
        LocalDay[] days =
        [
            .. from number in Enumerable.Range(dates[0].DayNumber, dates[^1].DayNumber - dates[0].DayNumber + 1)
            let day = new LocalDay(DateOnly.FromDayNumber(number), market.Zone)
            where given is [_, ..] && day.Start >= given[0] && day.End <= given[^1].AddMinutes(market.PeriodMinutes)
            select day,
        ];
        notes.AddRange(
            dates.Except(days.Select(day => day.Date)).Select(date => $"{date:O} is not whole, and is left out.")
        );
        return days is []
            ? throw new BadInputException(Source.Path, null, $"the export has no whole day in {market.TimeZone}")
            : days;
    }

    private double[] WholeDay(string name, ImportedSeries series, LocalDay day, int minutes)
    {
        var starts = day.PeriodStarts(minutes);
        var means = series.Means(starts, minutes, usesAllRows: false);
        var dates = series.Timeline.Dates(day.Zone).ToArray();
        if (!dates.Contains(day.Date))
        {
            throw new BadInputException(
                Source.Path,
                null,
                $"the export runs from {dates[0]:O} to {dates[^1]:O} and has no row for {day.Date:O}"
                    + (TakesAllDays ? "" : ", the deliveryDate in market.json; --all-days takes the days that it has")
            );
        }

        var gaps = starts.Where((_, t) => means[t] is null).ToArray();
        if (gaps is [var first, ..])
        {
            throw new BadInputException(
                Source.Path,
                series.Timeline.LineAt(first),
                $"{name} needs all {starts.Length} periods of {day.Date:O}, and lacks {gaps.Length}, the "
                    + $"first at {first:HH:mm}"
            );
        }

        return Array.ConvertAll(means, mean => mean.GetValueOrDefault());
    }

    /// <summary>Refuses what no weather or plant does, and takes what an idle plant draws as no output.</summary>
    private SeriesColumn Plausible(SeriesColumn column, string series, List<string> notes)
    {
        var (name, values) = (column.Name, column.Values.Values);
        var (least, most) = (values.Min(), values.Max());
        if (name == Temperature)
        {
            return least >= -90 && most <= 60
                ? column
                : throw new BadInputException(
                    Source.Path,
                    null,
                    $"the temperature runs from {least:G4} to {most:G4} °C, which no weather does; if it is in "
                        + "°F or K, say so with --unit"
                );
        }

        if (least >= 0 || PowerSeries.Named(series)!.Kind == SeriesKind.Load)
        {
            return column;
        }

        notes.Add(
            $"{name} is below zero in {values.Count(mw => mw < 0)} periods, by up to {-least:G4} MW. That is "
                + "taken as no output."
        );
        return -least <= IdleShare * most
            ? column with
            {
                Values = column.Values.ToDictionary(one => one.Key, one => Math.Max(0, one.Value)),
            }
            : throw new BadInputException(
                Source.Path,
                null,
                $"{name} runs from {least:G6} to {most:G6} MW, but output cannot be negative; has the export "
                    + "the other sign?"
            );
    }

    private void RequireNames(Func<string, bool> isKnown, string hint)
    {
        if (Columns.FirstOrDefault(column => !isKnown(TextParser.Key(column.Key))) is { } unknown)
        {
            throw new FormatException($"there is no column {TextParser.Quote(unknown.Key)} to write; {hint}");
        }
    }

    /// <summary>
    /// A note for each column whose bus the network lacks.
    /// That is no error, since the case may get its real network later.
    /// </summary>
    private IEnumerable<string> UnknownBuses()
    {
        var network = new InputProblemList().Try(() =>
            PartlyReadCase.Read(Source.CaseFolder, [new NetworkFile()]).Network
        );
        return from column in Columns
            let name = TextParser.Key(column.Key)
            let number = PowerSeries.Named(name)?.Bus
            where number is not null && network?.Buses.All(bus => bus.Number != number) == true
            select $"network.m has no bus {number} for {name}. If that is a mistake, import again with --replace.";
    }

    private ILookup<string, ImportedSeries> ReadSeries(Market market, List<string> notes)
    {
        if (File.Exists(Source.InCase("scenarios.csv")))
        {
            notes.Add(
                $"{Source.InCase("scenarios.csv")} still applies. Remove it to have scenarios made for this forecast."
            );
        }

        return Read(market, notes, TextParser.Key);
    }

    /// <summary>The export's series, by the column that they add up to.</summary>
    /// <param name="nameOf">Spells a column's name as it is to be written.</param>
    public ILookup<string, ImportedSeries> Read(Market market, List<string> notes, Func<string, string> nameOf)
    {
        var times = TimeColumns.Length is 1 or 2 or 4
            ? Array.ConvertAll(TimeColumns, ImportedTable.KeyOf)
            : throw new FormatException(
                "the time stands in one column; in two, a date with a time or a period; or in four, year, "
                    + "month, day and period"
            );
        var wanted = Columns
            .SelectMany(sources => sources, (sources, source) => (Name: nameOf(sources.Key), Source: source))
            .ToArray();
        var table = ImportedTable.Read(
            Source.Path,
            times,
            [.. wanted.Select(one => TextParser.Key(one.Source))],
            notes
        );
        var zone = Source.ZoneOf(table, times, market, notes);
        var columns = InputProblemList.ReadAll(wanted, one => ImportedColumn.Find(table, one.Source, times));
        var parts =
            from own in wanted.Zip(columns).GroupBy(pair => pair.First.Name, pair => pair.Second)
            from column in ImportedColumn.Joined([.. own])
            select (Name: own.Key, Column: column);
        return parts.ToLookup(
            part => part.Name,
            part => new ImportedSeries(
                this,
                part.Column,
                new RowTimeReader(part.Column.Rows, times, zone, Source.DateOrder),
                market.Zone,
                part.Name == Temperature,
                notes
            )
        );
    }
}
