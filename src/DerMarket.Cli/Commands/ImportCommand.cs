using System.CommandLine;
using DerMarket.Cases.Importing;
using DerMarket.Cases.Text;

namespace DerMarket.Cli.Commands;

/// <summary>What the kinds of import share.</summary>
internal abstract class ImportCommand : Command
{
    private readonly Argument<string> _file = new("FILE")
    {
        Description = "The export: a CSV file, a workbook, or an archive of one.",
    };
    private readonly Option<string> _into = new("--into")
    {
        Description = "The case folder. Its market.json gives the day, the time zone and the periods.",
        HelpName = "CASE",
        Required = true,
    };
    private readonly Option<string?> _zone = new("--time-zone")
    {
        Description = "Of the export's times. Default: what the export states, or else the market's.",
        HelpName = "ZONE",
    };
    private readonly Option<DateOrder?> _order = CommonOptions.Choice<DateOrder>(
        "--date-order",
        "How to read a date such as 01/02/2027, if no date in the export shows it."
    );
    private readonly Option<string?> _unit = new("--unit")
    {
        Description = "Of the export's values, such as kW, Wh or F. Default: what the export states.",
        HelpName = "UNIT",
    };
    private readonly Option<bool> _replace = new("--replace");

    protected ImportCommand(string name, string description, string replaces)
        : base(name, description)
    {
        _replace.Description = replaces;
        Add(_file);
        Array.ForEach<Option>([_into, _zone, _order, _unit, _replace], Add);
        SetAction(Run);
    }

    protected abstract ImportReport Import(ImportSource source, ParseResult parsed);

    protected static double Positive(ParseResult parsed, Option<double> option) =>
        parsed.GetValue(option) is > 0 and < 1e9 and var value
            ? value
            : throw new FormatException($"{option.Name} must be above 0 and below 1e9");

    private static StatedUnit UnitNamed(string name) =>
        StatedUnit.Named(name)
        ?? throw new FormatException($"--unit is '{name}', but must be one of {StatedUnit.Names}");

    private int Run(ParseResult parsed)
    {
        var source = new ImportSource(parsed.GetRequiredValue(_file), parsed.GetRequiredValue(_into))
        {
            Zone = parsed.GetValue(_zone) is { } id ? CommonOptions.ZoneNamed(id) : null,
            DateOrder = parsed.GetValue(_order),
            Unit = parsed.GetValue(_unit) is { } name ? UnitNamed(name) : null,
            Replaces = parsed.GetValue(_replace),
        };
        var report = Import(source, parsed);
        CommonOptions.PrintNotes(report.Notes);
        Array.ForEach([report.Done, .. report.Understood], Console.WriteLine);
        return ExitCode.Done;
    }
}
