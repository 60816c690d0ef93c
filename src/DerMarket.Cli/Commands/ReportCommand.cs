using System.CommandLine;
using DerMarket.Cases.Reading;
using DerMarket.Contracts;

namespace DerMarket.Cli.Commands;

internal sealed class ReportCommand : Command
{
    private readonly Argument<DateOnly> _date = new("DATE")
    {
        Description = "The delivery day, as yyyy-MM-dd.",
        CustomParser = CommonOptions.ParseDate,
    };
    private readonly Option<string> _vpp = new("--vpp") { Description = "The VPP's id.", HelpName = "ID" };
    private readonly Option<string> _der = new("--der") { Description = "The DER's or session's id.", HelpName = "ID" };
    private readonly Option<string> _file = new("--file")
    {
        Description = "Many reports, in place of --der: the columns vpp, der, level or level_kwh, and status.",
        HelpName = "FILE",
    };
    private readonly Option<double?> _level = new("--level")
    {
        Description = "Its measured level, in MWh or °C.",
        HelpName = "N",
    };
    private readonly Option<bool> _droppedOut = new("--dropped-out")
    {
        Description = "It draws nothing, until a later report without this.",
    };
    private readonly Option<bool> _optedOut = new("--opted-out")
    {
        Description = "It follows no calls and runs as usual, until a later report without this.",
    };
    private readonly SubmissionSender _sender = new();

    public ReportCommand()
        : base("report", "Tell an agent DERs' measured levels, or that they have opted out, dropped out or are back.")
    {
        Add(_date);
        Array.ForEach<Option>([_vpp, _der, _level, _droppedOut, _optedOut, _file, .. _sender.Options], Add);
        SetAction((parsed, cancellation) => _sender.SendAsync(parsed, () => Read(parsed), cancellation));
    }

    private ISubmission[] Read(ParseResult parsed) =>
        [
            .. from own in ReadStates(parsed)
            select Wire.Checked(
                new DerStatesReported(
                    SubmissionRules.NewId(),
                    TimeProvider.System.GetUtcNow(),
                    own.Key,
                    parsed.GetValue(_date),
                    [.. own]
                )
            ),
        ];

    private ILookup<string, DerState> ReadStates(ParseResult parsed)
    {
        var (vppId, notes) = (parsed.GetValue(_vpp), new List<string>());
        var state = new DerState(parsed.GetValue(_der) ?? "", parsed.GetValue(_level), parsed.GetValue(_droppedOut))
        {
            HasOptedOut = parsed.GetValue(_optedOut),
        };
        var states = (parsed.GetValue(_file), vppId) switch
        {
            ({ } file, _) when state == new DerState("") => DerStatesFile.Read(file, vppId, notes),
            (null, not null) when state.DerId != "" => new[] { state }.ToLookup(_ => vppId),
            _ => throw new CommandException(ExitCode.BadInput, "give either --vpp and --der with its state, or --file"),
        };
        CommonOptions.PrintNotes(notes);
        return states;
    }
}
