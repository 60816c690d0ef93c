using System.CommandLine;
using DerMarket.Contracts;
using DerMarket.Operator.Deliveries;

namespace DerMarket.Cli.Commands;

/// <summary>An act by hand on a day's delivery, which takes a reason.</summary>
internal sealed class DeliveryActCommand : Command
{
    private readonly Argument<DateOnly> _date = new("DATE")
    {
        Description = "The day, as yyyy-MM-dd.",
        CustomParser = CommonOptions.ParseDate,
    };

    private readonly Option<string> _reason = new("--reason")
    {
        Description = "Why.",
        HelpName = "TEXT",
        Required = true,
    };

    private readonly EnvironmentOption _to = EnvironmentOption.To();

    private DeliveryActCommand(string name, string description, string path)
        : base(name, description)
    {
        Add(_date);
        Array.ForEach<Option>([_reason, _to], Add);
        SetAction(
            async (parsed, cancellation) =>
            {
                using var http = new HttpSubmitter(_to.Value(parsed), EnvironmentOption.ApiToken);
                var request = new DeliveryActRequest(parsed.GetValue(_date), parsed.GetRequiredValue(_reason));
                Console.WriteLine(
                    $"Accepted: {(await http.CommandAsync<Receipt>(path, request, cancellation)).Reason}."
                );
            }
        );
    }

    public static DeliveryActCommand Confirm() =>
        new(
            "confirm",
            "Say that a day's unlikely actuals are true, so that later days learn from them.",
            DeliveryEndpoints.ConfirmationsPath
        );

    public static DeliveryActCommand Undo() =>
        new(
            "undo",
            "Drop the delivery of a day that has not begun, and clear the day again.",
            DeliveryEndpoints.UndoingsPath
        );
}
