using System.CommandLine;
using DerMarket.Cases.Importing;

namespace DerMarket.Cli.Commands;

internal sealed class ImportSeriesCommand : ImportCommand
{
    private readonly Option<string[]> _time = new("--time")
    {
        Description =
            "The column of each row's start. Or two, a date and a time or period; "
            + "or four, year, month, day and period.",
        HelpName = "COLUMN",
        Required = true,
        AllowMultipleArgumentsPerToken = true,
    };

    private readonly Option<string[]> _columns = new("--column") { HelpName = "NAME=COLUMN", Required = true };
    private readonly Option<double> _scale = new("--scale")
    {
        Description = "Multiplies the power, in place of the factor of a unit such as kW. With no unit: [default: 1]",
        HelpName = "FACTOR",
    };
    private readonly Option<bool> _ends = new("--time-is-end")
    {
        Description = "The times mark the end of each period, as in an hour-ending export.",
    };
    private readonly Option<bool> _total = new("--running-total")
    {
        Description = "The values are a meter's register. Each row's energy is the difference to the next.",
    };

    private readonly Option<bool> _allDays = new("--all-days")
    {
        Description = "Take every whole day of the export, and not just the delivery day.",
    };
    private readonly Func<SeriesImport, ImportReport> _write;

    private ImportSeriesCommand(string name, string description, string example, Func<SeriesImport, ImportReport> write)
        : base(name, description, $"Drop what {name}.csv already has.")
    {
        _write = write;
        _columns.Description =
            $"Writes the export's COLUMN, or its rows of that name, as NAME, such as {example}. "
            + "Repeat it for more; columns with the same NAME add up.";
        Array.ForEach<Option>([_time, _ends, _columns, _scale, _total], Add);
    }

    public static ImportSeriesCommand Forecast()
    {
        var command = new ImportSeriesCommand(
            "forecast",
            "Add a time series to forecast.csv.",
            "load or wind_5",
            import => import.ToForecast()
        );
        command.Add(command._allDays);
        return command;
    }

    public static ImportSeriesCommand History() =>
        new(
            "history",
            "Add past forecasts or actuals to history.csv, from which scenarios are made.",
            "load_forecast or wind_5_actual",
            import => import.ToHistory()
        );

    public static ImportSeriesCommand Meters() =>
        new("meters", "Add what the VPPs drew on many days to meters.csv.", "a VPP's id", import => import.ToMeters());

    protected override ImportReport Import(ImportSource source, ParseResult parsed)
    {
        var columns = parsed
            .GetRequiredValue(_columns)
            .Select(text =>
                text.Split('=', 2) is [_, _] pair
                    ? pair
                    : throw new FormatException($"--column is '{text}', but must be NAME=COLUMN")
            )
            .ToLookup(pair => pair[0], pair => pair[1]);
        return _write(
            new SeriesImport(source, parsed.GetRequiredValue(_time), columns)
            {
                Scale = parsed.GetResult(_scale) is null ? null : Positive(parsed, _scale),
                TimesAreEnds = parsed.GetValue(_ends),
                IsRunningTotal = parsed.GetValue(_total),
                TakesAllDays = parsed.GetValue(_allDays),
            }
        );
    }
}
