using System.CommandLine;
using DerMarket.Cases.Importing;
using DerMarket.Cases.Text;
using DerMarket.Core.Days;

namespace DerMarket.Cli.Commands;

/// <summary>What the kinds of import share.</summary>
internal abstract class ImportCommand : Command
{
    private readonly Argument<string> _file = new("FILE") { Description = "The export, as a CSV file." };
    private readonly Option<string> _into = new("--into")
    {
        Description = "The case folder. Its market.json gives the day, the time zone and the periods.",
        HelpName = "CASE",
        Required = true,
    };
    private readonly Option<string?> _zone = new("--time-zone")
    {
        Description = "Of the export's times. Default: the market's.",
        HelpName = "ZONE",
    };
    private readonly Option<DateOrder?> _order = CommonOptions.Choice<DateOrder>(
        "--date-order",
        "How to read a date such as 01/02/2027, if no date in the export shows it."
    );
    private readonly Option<bool> _replace = new("--replace");

    protected ImportCommand(string name, string description, string replaces)
        : base(name, description)
    {
        _replace.Description = replaces;
        Add(_file);
        Array.ForEach<Option>([_into, _zone, _order, _replace], Add);
        SetAction(Run);
    }

    /// <returns>What was done, and then any notes.</returns>
    protected abstract IReadOnlyList<string> Import(ImportSource source, ParseResult parsed);

    protected static double Positive(ParseResult parsed, Option<double> option) =>
        parsed.GetValue(option) is > 0 and < 1e9 and var value
            ? value
            : throw new FormatException($"{option.Name} must be above 0 and below 1e9");

    private int Run(ParseResult parsed)
    {
        var source = new ImportSource(parsed.GetRequiredValue(_file), parsed.GetRequiredValue(_into))
        {
            Zone =
                parsed.GetValue(_zone) is not { } id ? null
                : TimeZones.Find(id) is { } zone ? zone
                : throw new FormatException($"--time-zone is '{id}', but must be a time zone such as Europe/Berlin"),
            DateOrder = parsed.GetValue(_order),
            Replaces = parsed.GetValue(_replace),
        };
        var report = Import(source, parsed);
        CommonOptions.PrintNotes(report.Skip(1));
        Console.WriteLine(report[0]);
        return ExitCode.Done;
    }
}
