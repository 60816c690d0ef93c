using System.CommandLine;
using DerMarket.Cases;
using DerMarket.Cases.Reading;
using DerMarket.Contracts;
using DerMarket.Fleets.Devices;
using DerMarket.Infrastructure.Amqp;

namespace DerMarket.Cli.Commands;

internal sealed class SubmitCommand : Command
{
    /// <summary>An agent that is down must not hold up the forecast; its queue keeps its DERs in order.</summary>
    private static readonly TimeSpan AgentTimeout = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan OperatorTimeout = TimeSpan.FromSeconds(60);

    private readonly Argument<string> _case = CommonOptions.CaseFolder();
    private readonly EnvironmentOption _to = new("--to", "URL", "A daemon's HTTP address.");
    private readonly EnvironmentOption _broker = EnvironmentOption.Broker("RabbitMQ, in place of --to.");
    private readonly Option<bool> _clearNow = new("--clear-now")
    {
        Description = "Close the day's gate at once, whatever the date.",
    };
    private readonly Option<bool> _replace = new("--replace")
    {
        Description = "For each VPP that has rows in ders.csv, withdraw its other DERs.",
    };
    private readonly Option<Part?> _only = CommonOptions.Choice<Part>(
        "--only",
        "Submit just the forecast, or just the DERs, for which ders.csv alone will do."
    );

    private readonly Option<uint> _wait = new("--wait")
    {
        Description = "How long to keep trying while the daemon or broker cannot be reached.",
        HelpName = "SECONDS",
        DefaultValueFactory = _ => 30,
    };

    public SubmitCommand()
        : base("submit", "Publish a case's DER registrations and its forecast, and wait until they are accepted.")
    {
        Add(_case);
        Array.ForEach<Option>([_to, _broker, _clearNow, _replace, _only, _wait], Add);
        SetAction(RunAsync);
    }

    private enum Part
    {
        Ders,
        Forecast,
    }

    private static ILookup<string, Der> ReadDers(string folder)
    {
        var notes = new List<string>();
        var ders = DerReader.Read(Path.Combine(folder, "ders.csv"), market: null, forecast: null, notes);
        CommonOptions.PrintNotes(notes);
        return ders;
    }

    private static async Task SubmitInOrderAsync(
        IEnumerable<ISubmission> submissions,
        Func<ISubmission, Task<Receipt?>> submit
    )
    {
        foreach (var submission in submissions)
        {
            var subject = Describe(submission);
            switch (await submit(submission))
            {
                case null when submission is IVppMessage:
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

    private static string Describe(ISubmission submission) =>
        submission switch
        {
            DersRegistered { ReplacesEarlier: true } ders =>
                $"{ders.Ders.Length} DERs of {ders.VppId}, in place of its earlier ones",
            DersRegistered ders => $"{ders.Ders.Length} DERs of {ders.VppId}",
            ForecastPublished forecast => $"the forecast for {forecast.DeliveryDate:O}",
            _ => Wire.NameOf(submission.GetType()),
        };

    private ISubmission[] ReadSubmissions(ParseResult parsed)
    {
        var folder = parsed.GetRequiredValue(_case);
        var options = new SubmissionOptions(
            TimeProvider.System.GetUtcNow(),
            parsed.GetValue(_clearNow),
            parsed.GetValue(_replace)
        );
        var only = parsed.GetValue(_only);
        if (only == Part.Ders && Case.HoldsOnlyDers(folder))
        {
            return [.. CaseSubmissions.Registrations(ReadDers(folder), options.Now, options.ReplacesDers)];
        }

        var all = CaseSubmissions.All(CommonOptions.ReadCase(folder), options);
        return only switch
        {
            Part.Ders => [.. all.OfType<DersRegistered>()],
            Part.Forecast => [.. all.OfType<ForecastPublished>()],
            _ => [.. all],
        };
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

        var submissions = ReadSubmissions(parsed);
        foreach (var submission in submissions.Where(submission => submission is not DersRegistered))
        {
            if (Wire.Encode(submission).Length is > Wire.MaxBytes and var bytes)
            {
                var subject = submission is ForecastPublished ? "the forecast" : Describe(submission);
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

        var byVpp = submissions
            .Where(submission => submission is IVppMessage)
            .ToLookup(change => BrokerTopology.CheckedId(((IVppMessage)change).VppId));
        await using var broker = new BrokerConnection(
            new BrokerAddress(brokerUrl!),
            [.. byVpp.Select(changes => changes.Key)]
        );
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
