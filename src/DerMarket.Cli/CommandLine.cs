using System.CommandLine;
using System.CommandLine.Help;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using DerMarket.Cases;
using DerMarket.Cases.Text;
using DerMarket.Cli.Commands;
using DerMarket.Contracts;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;
using DerMarket.Hosting;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Infrastructure.Persistence;
using DerMarket.Operator.Sagas;

namespace DerMarket.Cli;

internal static partial class CommandLine
{
    public static RootCommand Build()
    {
        var root = new RootCommand("DerMarket, a day-ahead reserve market for virtual power plants.")
        {
            new DemoCommand(),
            new InitCommand(),
            new ClearCommand(),
            new ReplayCommand(),
            new BacktestCommand(),
            new CheckCommand(),
            new ExampleCommand(),
            new Command("import", "Bring another program's export into a case.")
            {
                ImportSeriesCommand.Forecast(),
                ImportSeriesCommand.History(),
                ImportSeriesCommand.Meters(),
                new ImportSessionsCommand(),
                ImportCaseCommands.PglibUc(),
                ImportCaseCommands.RtsGmlc(),
            },
            new ServeCommand(),
            new AgentCommand(),
            new SubmitCommand(),
            new CallCommand(),
            new ClockCommand(),
            new CorrectCommand(),
            DeliveryActCommand.Confirm(),
            DeliveryActCommand.Undo(),
            new AdjustCommand(),
            new InvoiceCommand(),
            new AdmitCommand(),
            new DismissCommand(),
            UserCommands.Build(),
            new AuditCommand(),
            new FleetCommand(),
            new ReportCommand(),
            new ChargeCommand(),
            new SetpointsCommand(),
            StudyCommands.Build(),
            new ExportCommand(),
            new BrokerDefinitionsCommand(),
        };
        var help = root.Options.OfType<HelpOption>().Single();
        help.Action = new HelpWithExamples((HelpAction)help.Action!);
        return root;
    }

    /// <param name="stopping">Ends the command. Without it, SIGINT and SIGTERM do.</param>
    public static async Task<int> RunAsync(string[] args, CancellationToken stopping = default)
    {
        var parsed = Build()
            .Parse(args.Length == 0 ? ["--help"] : args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (parsed.Errors.Count > 0)
        {
            return Fail(
                ExitCode.BadInput,
                parsed.Errors.Select(error => Secrets().Replace(error.Message, "***")).Distinct(),
                "Add --help to see the usage."
            );
        }

        try
        {
            var status = await parsed.InvokeAsync(
                new InvocationConfiguration
                {
                    EnableDefaultExceptionHandler = false,
                    ProcessTerminationTimeout = stopping.CanBeCanceled ? null : TimeSpan.FromSeconds(20),
                },
                stopping
            );
            return args.Length == 0 ? ExitCode.BadInput : status;
        }
        catch (BadInputException bad)
        {
            return Fail(ExitCode.BadInput, bad.Problems.Select(problem => problem.ToString()).Distinct());
        }
        catch (CommandException error)
        {
            return Fail(error.ExitCode, [error.Message]);
        }
        catch (IOException error) when (error.MayPass())
        {
            return Fail(ExitCode.CouldNotClear, [error.Message]);
        }
        catch (Exception error)
            when (error
                    is BadMessageException
                        or IOException
                        or UnauthorizedAccessException
                        or FormatException
                        or SocketException
            )
        {
            return Fail(ExitCode.BadInput, [error.Message]);
        }
        catch (Exception error)
            when (error
                    is MarketFailureException
                        or MessageTransportException
                        or DatabaseException
                        or TimeoutException
                        or PlatformNotSupportedException
                        or UnansweredMessageException
            )
        {
            return Fail(ExitCode.CouldNotClear, [error.Message]);
        }
        catch (SolverException error)
        {
            return Fail(ExitCode.CouldNotClear, [$"the day could not be cleared: {StochasticDispatch.Explain(error)}"]);
        }
        catch (OperationCanceledException)
        {
            return Fail(ExitCode.Interrupted, [], "Stopped.");
        }
    }

    /// <summary>
    /// The parser quotes an argument that it cannot place, which may be a URL or connection string with a password.
    /// </summary>
    [GeneratedRegex(@"(?<=://[^:/]*:).*(?=@)|(?<=(password|pwd)\s*=).*", RegexOptions.IgnoreCase)]
    private static partial Regex Secrets();

    private static int Fail(int exitCode, IEnumerable<string> errors, string? hint = null)
    {
        foreach (var line in errors.Select(error => $"error: {error}").Append(hint).OfType<string>())
        {
            Console.Error.WriteLine(line);
        }

        return exitCode;
    }
}
