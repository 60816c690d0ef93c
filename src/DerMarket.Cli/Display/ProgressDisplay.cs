using DerMarket.Grid.Clearing;
using DerMarket.Grid.Results;
using DerMarket.Operator;
using DerMarket.Reports;
using Microsoft.Extensions.Logging;
using Spectre.Console;

namespace DerMarket.Cli.Display;

/// <summary>A clearing's progress on standard error: one live line on a terminal, plain lines otherwise.</summary>
internal sealed class ProgressDisplay(Action<string> showStatus, Action<string> writeLine)
    : IClearingObserver,
        ILoggerProvider,
        ILogger
{
    public static Task<T> ShowAsync<T>(Func<ProgressDisplay, Task<T>> work, CancellationToken cancellation)
    {
        if (Console.IsErrorRedirected || Environment.GetEnvironmentVariable("TERM") == "dumb")
        {
            return RunAsync(new ProgressDisplay(Console.Error.WriteLine, Console.Error.WriteLine));
        }

        var terminal = AnsiConsole.Create(
            new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Console.Error), Interactive = InteractionSupport.Yes }
        );
        return terminal
            .Status()
            .StartAsync("Solving", status =>
                RunAsync(new ProgressDisplay(text => status.Status(Markup.Escape(text)), terminal.WriteLine))
            );

        // Some steps of a solver, such as its presolve, cannot be interrupted. Nothing is written yet, so they are left
        // behind.
        Task<T> RunAsync(ProgressDisplay display) =>
            Task.Run(() => work(display), cancellation).WaitAsync(cancellation);
    }

    public void Show(string status) => showStatus(status);

    public void Entered(DateOnly deliveryDate, ClearingState state, string? cause)
    {
        var progress =
            state == ClearingState.Published ? "Turning awards into setpoints" : ClearingPhases.Find(state)?.Progress;
        if (progress is not null)
        {
            showStatus(progress);
        }
    }

    public void Solved(DateOnly deliveryDate, RoundReport report) =>
        showStatus(
            $"{DisplayFormat.Phase(report.Phase), -11} round {report.Round, 3}  cost {report.Cost, 14:N2}"
                + (
                    report.PrimalResidual is null
                        ? ""
                        : $"  residuals: primal {report.PrimalResidual:F4}, dual {report.DualResidual:F4}"
                )
                + (report.Gap is null ? "" : $"  lower bound {report.LowerBound:N2}, gap {100 * report.Gap:F3}%")
        );

    public void Missed(DateOnly deliveryDate, int round, string vppId) =>
        writeLine($"warning: {vppId} missed the deadline of round {round}");

    public ILogger CreateLogger(string categoryName) => this;

    public bool IsEnabled(LogLevel logLevel) => true;

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    )
    {
        if (exception is not OperationCanceledException)
        {
            writeLine($"warning: {formatter(state, exception)} {exception}".TrimEnd());
        }
    }

    public void Dispose() { }
}
