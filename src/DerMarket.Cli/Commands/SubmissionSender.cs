using System.CommandLine;
using DerMarket.Cli.Display;
using DerMarket.Contracts;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Infrastructure.Messaging;

namespace DerMarket.Cli.Commands;

/// <summary>Sends submissions to a daemon or a broker, and prints their receipts.</summary>
internal sealed class SubmissionSender
{
    /// <summary>An agent that is down must not hold up the forecast; its queue keeps its DERs in order.</summary>
    private static readonly TimeSpan AgentTimeout = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan OperatorTimeout = TimeSpan.FromSeconds(60);

    private readonly EnvironmentOption _to = EnvironmentOption.To();
    private readonly EnvironmentOption _broker = EnvironmentOption.Broker("RabbitMQ, in place of --to.");
    private readonly Option<uint> _wait = new("--wait")
    {
        Description = "How long to keep trying while the daemon or broker cannot be reached.",
        HelpName = "SECONDS",
        DefaultValueFactory = _ => 30,
    };

    public Option[] Options => [_to, _broker, _wait];

    /// <param name="read">Runs once it is known that there is somewhere to send to.</param>
    public async Task SendAsync(ParseResult parsed, Func<ISubmission[]> read, CancellationToken cancellation)
    {
        // A flag outranks the other's environment variable.
        var (to, brokerUrl) = (parsed.GetValue(_to), parsed.GetValue(_broker)) is (null, null)
            ? (_to.Optional(parsed), _broker.Optional(parsed))
            : (parsed.GetValue(_to), parsed.GetValue(_broker));
        if ((to is null) == (brokerUrl is null))
        {
            throw new CommandException(
                ExitCode.BadInput,
                "give exactly one of --to and --broker, or set DERMARKET_BROKER to your login"
            );
        }

        var submissions = read();
        foreach (var submission in submissions.Where(submission => submission is not DersRegistered))
        {
            if (Wire.Encode(submission).Length is > Wire.MaxBytes and var bytes)
            {
                var subject = submission is ForecastPublished ? "the forecast" : SubmissionSubject.Of(submission);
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
            if (submissions.OfType<ForecastPublished>().ToArray() is [var published])
            {
                Console.WriteLine($"Follow it at {to.TrimEnd('/')}/days/{published.DeliveryDate:O}");
            }

            return;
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

        Func<ISubmission, Task<Receipt?>> Retried(Func<ISubmission, Task<Receipt?>> submit) =>
            submission => retry.ExecuteAsync(async _ => await submit(submission), cancellation).AsTask();
    }

    private static async Task SubmitInOrderAsync(
        IEnumerable<ISubmission> submissions,
        Func<ISubmission, Task<Receipt?>> submit
    )
    {
        List<(bool IsLateForecast, string Problem)> refusedDays = [];
        var hasSentForecast = false;
        foreach (var submission in submissions)
        {
            var subject = SubmissionSubject.Of(submission);
            switch (await submit(submission))
            {
                case null when Route.Of(submission).Kind == RouteKind.Registrations:
                    Console.Error.WriteLine(
                        $"warning: no receipt for {subject}. The broker keeps the message until the agent takes it."
                    );
                    break;
                case null:
                    throw new CommandException(
                        ExitCode.CouldNotClear,
                        $"no receipt for {subject}. The broker keeps the message until the operator takes it."
                    );
                // One day does not depend on another.
                case { Outcome: Outcome.Rejected or Outcome.Ignored } refusal
                    when submission is MetersRead or ActualsPublished or ForecastPublished:
                    refusedDays.Add(
                        (
                            submission is ForecastPublished && TooLate.IsReasonOf(refusal),
                            $"not accepted: {subject}: {refusal.Reason}"
                        )
                    );
                    break;
                case { Outcome: Outcome.Rejected or Outcome.Ignored } refusal:
                    throw new CommandException(ExitCode.BadInput, $"not accepted: {subject}: {refusal.Reason}");
                case var receipt:
                    hasSentForecast |= submission is ForecastPublished;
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

        // An export of several days may well begin with some that are past.
        var byLateness = refusedDays.ToLookup(day => hasSentForecast && day.IsLateForecast, day => day.Problem);
        foreach (var problem in byLateness[true])
        {
            Console.Error.WriteLine($"warning: {problem}");
        }

        if (byLateness[false].Any())
        {
            throw new CommandException(
                ExitCode.BadInput,
                string.Join($"{Environment.NewLine}error: ", byLateness[false])
            );
        }
    }
}
