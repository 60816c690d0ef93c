using System.Diagnostics;

namespace DerMarket.Tests.Support;

/// <summary>A program in a process of its own.</summary>
internal sealed class ChildProcess : RunningProgram
{
    private readonly Process _process;

    public ChildProcess(
        string program,
        IEnumerable<string> arguments,
        IEnumerable<KeyValuePair<string, string>>? environment = null
    )
        : base(program)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            RedirectStandardInput = true,
            WorkingDirectory = Path.GetTempPath(),
        };
        foreach (var (name, value) in environment ?? [])
        {
            start.Environment[name] = value;
        }

        _process = new Process { StartInfo = start };
        _process.OutputDataReceived += (_, line) => KeepLine(KeepOutput, line.Data);
        _process.ErrorDataReceived += (_, line) => KeepLine(KeepError, line.Data);
        _process.Start();
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();
    }

    /// <summary>
    /// The precompiled program that ops/test.sh names or, without it, the one that was built with the tests.
    /// </summary>
    public static string DerMarketDll =>
        Environment.GetEnvironmentVariable("DERMARKET_TEST_PROGRAM")
        ?? Path.Combine(AppContext.BaseDirectory, "dermarket.dll");

    /// <summary>The most memory that it has held so far; zero once it has ended.</summary>
    public long PeakBytes
    {
        get
        {
            try
            {
                _process.Refresh();
                return _process.PeakWorkingSet64;
            }
            catch (InvalidOperationException)
            {
                return 0;
            }
        }
    }

    public override bool HasExited => _process.HasExited;

    public override int ExitCode => _process.ExitCode;

    public static ChildProcess DerMarket(params string[] arguments) => new("dotnet", [DerMarketDll, .. arguments]);

    /// <summary>Runs the program to its end.</summary>
    public static Task<RunningProgram> RunAsync(params string[] arguments) => DerMarket(arguments).EndedAsync();

    /// <param name="descendants">The ids of processes that it has started.</param>
    public async Task SignalAsync(string signal, params int[] descendants)
    {
        using var kill = await new ChildProcess(
            "sh",
            ["-c", $"kill -{signal} {_process.Id} {string.Join(' ', descendants)} || true"]
        ).SucceededAsync();
    }

    /// <summary>kill -9, with its descendants.</summary>
    public void Kill()
    {
        _process.Kill(entireProcessTree: true);
        _process.WaitForExit(TimeSpan.FromSeconds(10));
    }

    public override void Stop() => Kill();

    protected override Task WaitForExitAsync() => _process.WaitForExitAsync(Token);

    private static void KeepLine(Action<string> keep, string? line)
    {
        if (line is not null)
        {
            keep(line + "\n");
        }
    }
}
