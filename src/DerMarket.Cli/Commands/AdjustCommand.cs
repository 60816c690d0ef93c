using System.CommandLine;
using System.Globalization;
using DerMarket.Contracts;
using DerMarket.Operator.Settlement;

namespace DerMarket.Cli.Commands;

internal sealed class AdjustCommand : Command
{
    private readonly Argument<DateOnly> _date = new("DATE")
    {
        Description = "The settled day, as yyyy-MM-dd.",
        CustomParser = CommonOptions.ParseDate,
    };

    private readonly Option<string> _vpp = new("--vpp")
    {
        Description = "The VPP's id.",
        HelpName = "ID",
        Required = true,
    };

    private readonly Option<string> _amount = new("--amount")
    {
        Description = "What the VPP is paid besides, such as 12.50. A negative amount is charged.",
        HelpName = "X",
        Required = true,
    };

    private readonly Option<string> _reason = new("--reason")
    {
        Description = "Why. The VPP reads it on its statement.",
        HelpName = "TEXT",
        Required = true,
    };

    private readonly Option<string> _id = new("--id")
    {
        Description = "Your own reference. A command that is repeated with the same one counts once.",
        HelpName = "TEXT",
    };

    private readonly EnvironmentOption _to = EnvironmentOption.To();

    public AdjustCommand()
        : base("adjust", "Add an amount by hand to a VPP's settled day, in a new statement.")
    {
        Add(_date);
        Array.ForEach<Option>([_vpp, _amount, _reason, _id, _to], Add);
        SetAction(RunAsync);
    }

    /// <summary>A comma is refused, since 1,250 could be either of two amounts.</summary>
    private static decimal AmountOf(string text) =>
        decimal.TryParse(
            text,
            NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint,
            CultureInfo.InvariantCulture,
            out var amount
        )
            ? amount
            : throw new FormatException($"--amount is '{text}', but must be written like 1250.50 or -8");

    private async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var request = new AdjustmentRequest(
            parsed.GetValue(_date),
            parsed.GetRequiredValue(_vpp),
            AmountOf(parsed.GetRequiredValue(_amount)),
            parsed.GetRequiredValue(_reason)
        )
        {
            Id = parsed.GetValue(_id),
        };
        using var http = new HttpSubmitter(_to.Value(parsed), EnvironmentOption.ApiToken);
        var receipt = await http.CommandAsync<Receipt>(SettlementEndpoints.AdjustmentsPath, request, cancellation);
        Console.WriteLine(receipt.Outcome == Outcome.Duplicate ? "Already accepted." : $"Accepted: {receipt.Reason}.");
    }
}
