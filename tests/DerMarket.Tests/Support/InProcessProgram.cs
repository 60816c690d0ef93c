using System.Text;
using DerMarket.Cli;

namespace DerMarket.Tests.Support;

/// <summary>
/// The command line, run in the tests' own process. A new process spends seconds compiling code that this one has
/// compiled already. Use a <see cref="ChildProcess"/> for signals, environment variables, metrics and drawn tables.
/// </summary>
internal sealed class InProcessProgram : RunningProgram
{
    /// <summary>The program that the running code belongs to, and so the owner of what it prints.</summary>
    private static readonly AsyncLocal<InProcessProgram?> Current = new();

    private readonly TaskCompletionSource _stopRequested = new();
    private readonly Task<int> _run;

    static InProcessProgram()
    {
        Console.SetOut(new RoutingWriter(Console.Out, (program, text) => program.KeepOutput(text)));
        Console.SetError(new RoutingWriter(Console.Error, (program, text) => program.KeepError(text)));
    }

    public InProcessProgram(params string[] arguments)
        : base($"dermarket {arguments.FirstOrDefault()}")
    {
        _run = Task.Run(() => RunAsync(arguments));
    }

    public override bool HasExited => _run.IsCompleted;

    public override int ExitCode => _run.Result;

    /// <summary>Asks it to end, as a signal would.</summary>
    public override void Stop()
    {
        _stopRequested.TrySetResult();
        _run.Wait(TimeSpan.FromSeconds(30));
    }

    protected override Task WaitForExitAsync() => _run;

    private async Task<int> RunAsync(string[] arguments)
    {
        Current.Value = this;
        using var stopping = new CancellationTokenSource();
        var run = CommandLine.RunAsync(arguments, stopping.Token);
        if (await Task.WhenAny(run, _stopRequested.Task) != run)
        {
            await stopping.CancelAsync();
        }

        return await run;
    }

    private sealed class RoutingWriter(TextWriter console, Action<InProcessProgram, string> keep) : TextWriter
    {
        public override Encoding Encoding => console.Encoding;

        public override void Write(char value) => Write(value.ToString());

        public override void Write(char[] buffer, int index, int count) => Write(new string(buffer, index, count));

        public override void Write(string? value)
        {
            if (Current.Value is { } program)
            {
                keep(program, value ?? "");
            }
            else
            {
                console.Write(value);
            }
        }
    }
}
