using System.CommandLine;
using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Operator.Corrections;

namespace DerMarket.Cli.Commands;

internal sealed class CorrectCommand : Command
{
    private readonly Argument<string> _case = CommonOptions.CaseFolder();
    private readonly Option<string> _reason = new("--reason")
    {
        Description = "Why. It is published with the new revision.",
        HelpName = "TEXT",
        Required = true,
    };
    private readonly Option<DateOnly?> _date = CommonOptions.Date("The day, in place of market.json's deliveryDate.");
    private readonly EnvironmentOption _to = EnvironmentOption.To();

    public CorrectCommand()
        : base(
            "correct",
            "Clear a published day again with a case's forecast and outages, as a new revision. Its delivery "
                + "must not have begun."
        )
    {
        Add(_case);
        Add(_reason);
        Add(_date);
        Add(_to);
        SetAction(RunAsync);
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var url = _to.Value(parsed);
        using var http = new HttpSubmitter(url, EnvironmentOption.ApiToken);
        var day = CommonOptions.ReadCase(parsed.GetRequiredValue(_case), date: parsed.GetValue(_date));
        var messages = CaseSubmissions.All(day, new SubmissionOptions(TimeProvider.System.GetUtcNow())).ToArray();
        var request = new CorrectionRequest(
            parsed.GetRequiredValue(_reason),
            messages.OfType<ForecastPublished>().Single(),
            messages.OfType<OutagesPublished>().SingleOrDefault()?.Outages
        );
        var receipt = await http.CommandAsync<Receipt>(CorrectionEndpoints.Corrections, request, cancellation);
        if (receipt.Warning is not null)
        {
            Console.Error.WriteLine($"warning: {receipt.Warning}");
        }

        Console.WriteLine($"Accepted: {day.Day.DeliveryDate:O} is being cleared again. Until then, its awards stand.");
        Console.WriteLine($"Follow it at {url.TrimEnd('/')}/days/{day.Day.DeliveryDate:O}");
        return ExitCode.Done;
    }
}
