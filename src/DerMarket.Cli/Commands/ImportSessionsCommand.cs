using System.CommandLine;
using DerMarket.Cases.Importing;

namespace DerMarket.Cli.Commands;

internal sealed class ImportSessionsCommand : ImportCommand
{
    private readonly Option<string> _vpp = new("--vpp")
    {
        Description = "Whose EVs they are.",
        HelpName = "ID",
        Required = true,
    };
    private readonly Option<string[]> _start = Time(
        "--start",
        "When each car was plugged in. Or two columns, a date and a time."
    );
    private readonly Option<string[]> _end = Time("--end", "When it left.");
    private readonly Option<string> _energy = new("--energy")
    {
        Description = "What it took: in kWh, unless the export states a unit.",
        HelpName = "COLUMN",
        Required = true,
    };
    private readonly Option<string?> _id = new("--id")
    {
        Description = "The session's name. Default: its line, or with --history its start.",
        HelpName = "COLUMN",
    };
    private readonly Option<double> _power = new("--power-kw")
    {
        Description = "The chargers' power.",
        HelpName = "KW",
        DefaultValueFactory = _ => SessionImport.UsualPowerKw,
    };
    private readonly Option<DateOnly?> _date = CommonOptions.Date(
        "The export's day to take. Default: the delivery date."
    );

    private readonly Option<bool> _history = new("--history")
    {
        Description = "Write all days' sessions to sessions.csv, from which the VPP offers.",
    };

    public ImportSessionsCommand()
        : base(
            "sessions",
            "Add one day's charging sessions to ders.csv, as EVs, or all of them to sessions.csv.",
            "Drop the DERs, or with --history the sessions, that the VPP already has."
        ) => Array.ForEach<Option>([_vpp, _start, _end, _energy, _id, _power, _date, _history], Add);

    protected override ImportReport Import(ImportSource source, ParseResult parsed)
    {
        var import = new SessionImport(
            source,
            parsed.GetRequiredValue(_vpp),
            parsed.GetRequiredValue(_start),
            parsed.GetRequiredValue(_end),
            parsed.GetRequiredValue(_energy)
        )
        {
            IdColumn = parsed.GetValue(_id),
            PowerKw = Positive(parsed, _power),
            Date = parsed.GetValue(_date),
        };
        return (parsed.GetValue(_history), import.Date) switch
        {
            (false, _) => import.ToDers(),
            (true, null) => import.ToHistory(),
            _ => throw new CommandException(ExitCode.BadInput, "--date does not go with --history"),
        };
    }

    private static Option<string[]> Time(string name, string description) =>
        new(name)
        {
            Description = description,
            HelpName = "COLUMN",
            Required = true,
            AllowMultipleArgumentsPerToken = true,
        };
}
