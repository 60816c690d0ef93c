using System.CommandLine;
using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Infrastructure.Amqp;

namespace DerMarket.Cli.Commands;

internal sealed class SubmitCommand : Command
{
    /// <summary>An agent that is down must not hold up the forecast; its queue keeps its DERs in order.</summary>
    private static readonly TimeSpan AgentTimeout = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan OperatorTimeout = TimeSpan.FromSeconds(60);

    private readonly Argument<string> _case = CommonOptions.CaseFolder();
    private readonly EnvironmentOption _to = EnvironmentOption.To();
    private readonly EnvironmentOption _broker = EnvironmentOption.Broker("RabbitMQ, in place of --to.");
    private readonly Option<bool> _clearNow = new("--clear-now")
    {
        Description = "Close the day's gate at once, whatever the date.",
    };
    private readonly Option<bool> _replace = new("--replace")
    {
        Description =
            "For each VPP that has rows in ders.csv, withdraw its other DERs. If all rows have dates, only for those.",
    };
    private readonly Option<CasePart?> _only = CommonOptions.Choice<CasePart>(
        "--only",
        "Submit just this part. For DERs, bids or outages, that one file will do."
    );
    private readonly Option<DateOnly?> _date = new("--date")
    {
        Description = "The delivery day of a lone bids.csv or outages.csv.",
        HelpName = "yyyy-MM-dd",
        CustomParser = result => CommonOptions.ParseDate(result),
    };

    private readonly Option<uint> _wait = new("--wait")
    {
        Description = "How long to keep trying while the daemon or broker cannot be reached.",
        HelpName = "SECONDS",
        DefaultValueFactory = _ => 30,
    };

    public SubmitCommand()
        : base("submit", "Publish a case's DERs, bids, outages and forecast, and wait until they are accepted.")
    {
        Add(_case);
        Array.ForEach<Option>([_to, _broker, _clearNow, _replace, _only, _date, _wait], Add);
        SetAction(RunAsync);
    }

    private static async Task SubmitInOrderAsync(
        IEnumerable<ISubmission> submissions,
        Func<ISubmission, Task<Receipt?>> submit
    )
    {
        foreach (var submission in submissions)
        {
            var subject = SubmittedParts.Describe(submission);
            switch (await submit(submission))
            {
                case null when submission is DersRegistered:
                    Console.Error.WriteLine(
                        $"warning: no receipt for {subject}. The broker keeps the message until the agent takes it."
                    );
                    break;
                case null:
                    throw new CommandException(
                        ExitCode.CouldNotClear,
                        $"no receipt for {subject}. The broker keeps the message until the operator takes it."
                    );
                case { Outcome: Outcome.Rejected or Outcome.Ignored } refusal:
                    throw new CommandException(ExitCode.BadInput, $"not accepted: {subject}: {refusal.Reason}");
                case var receipt:
                    Console.WriteLine(
                        $"{(receipt.Outcome == Outcome.Duplicate ? "Already accepted" : "Accepted")}: "
                            + $"{subject}{(receipt.Reason is null ? "" : $" ({receipt.Reason})")}"
                    );
                    if (receipt.Warning is not null)
                    {
                        Console.Error.WriteLine($"warning: {receipt.Warning}");
                    }

                    break;
            }
        }
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        // A flag outranks the other's environment variable.
        var (to, brokerUrl) = (parsed.GetValue(_to), parsed.GetValue(_broker)) is (null, null)
            ? (_to.Optional(parsed), _broker.Optional(parsed))
            : (parsed.GetValue(_to), parsed.GetValue(_broker));
        if ((to is null) == (brokerUrl is null))
        {
            throw new CommandException(ExitCode.BadInput, "give exactly one of --to and --broker");
        }

        var options = new SubmissionOptions(
            TimeProvider.System.GetUtcNow(),
            parsed.GetValue(_clearNow),
            parsed.GetValue(_replace)
        );
        var submissions = SubmittedParts.Read(
            parsed.GetRequiredValue(_case),
            parsed.GetValue(_only),
            parsed.GetValue(_date),
            options
        );
        foreach (var submission in submissions.Where(submission => submission is not DersRegistered))
        {
            if (Wire.Encode(submission).Length is > Wire.MaxBytes and var bytes)
            {
                var subject = submission is ForecastPublished ? "the forecast" : SubmittedParts.Describe(submission);
                throw new CommandException(
                    ExitCode.BadInput,
                    $"{subject} has {bytes} bytes as a message; the limit is {Wire.MaxBytes}"
                );
            }
        }

        var retry = SubmitRetry.For(TimeSpan.FromSeconds(parsed.GetValue(_wait)));
        if (to is not null)
        {
            using var http = new HttpSubmitter(to, EnvironmentOption.ApiToken);
            await SubmitInOrderAsync(
                submissions,
                Retried(async submission => await http.SubmitAsync(submission, cancellation))
            );
            if (submissions is [.., ForecastPublished published])
            {
                Console.WriteLine($"Follow it at {to.TrimEnd('/')}/days/{published.DeliveryDate:O}");
            }

            return ExitCode.Done;
        }

        var address = new BrokerAddress(brokerUrl!);
        submissions = SubmittedParts.AllowedTo(address.User, submissions);
        var byVpp = submissions
            .Where(submission => submission is IVppMessage)
            .ToLookup(change => BrokerTopology.CheckedId(((IVppMessage)change).VppId));
        await using var broker = new BrokerConnection(address, [.. byVpp.Select(changes => changes.Key)]);
        await Task.WhenAll(
            byVpp.Select(changes =>
                SubmitInOrderAsync(changes, Retried(change => broker.SubmitAsync(change, AgentTimeout, cancellation)))
            )
        );
        await SubmitInOrderAsync(
            submissions.Where(submission => submission is not IVppMessage),
            Retried(submission => broker.SubmitAsync(submission, OperatorTimeout, cancellation))
        );
        return ExitCode.Done;

        Func<ISubmission, Task<Receipt?>> Retried(Func<ISubmission, Task<Receipt?>> submit) =>
            submission => retry.ExecuteAsync(async _ => await submit(submission), cancellation).AsTask();
    }
}
