using System.CommandLine;
using DerMarket.Contracts;

namespace DerMarket.Cli.Commands;

internal sealed class ReportCommand : Command
{
    private readonly Argument<DateOnly> _date = new("DATE")
    {
        Description = "The delivery day, as yyyy-MM-dd.",
        CustomParser = CommonOptions.ParseDate,
    };
    private readonly Option<string> _vpp = new("--vpp")
    {
        Description = "The VPP's id.",
        HelpName = "ID",
        Required = true,
    };
    private readonly Option<string> _der = new("--der")
    {
        Description = "The DER's id.",
        HelpName = "ID",
        Required = true,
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
    private readonly SubmissionSender _sender = new();

    public ReportCommand()
        : base("report", "Tell an agent a DER's measured level, or that it has dropped out or is back.")
    {
        Add(_date);
        Array.ForEach<Option>([_vpp, _der, _level, _droppedOut, .. _sender.Options], Add);
        SetAction((parsed, cancellation) => _sender.SendAsync(parsed, () => [Read(parsed)], cancellation));
    }

    private DerStatesReported Read(ParseResult parsed) =>
        Wire.Checked(
            new DerStatesReported(
                SubmissionRules.NewId(),
                TimeProvider.System.GetUtcNow(),
                parsed.GetRequiredValue(_vpp),
                parsed.GetValue(_date),
                [new DerState(parsed.GetRequiredValue(_der), parsed.GetValue(_level), parsed.GetValue(_droppedOut))]
            )
        );
}
