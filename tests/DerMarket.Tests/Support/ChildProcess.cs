using System.Collections.Concurrent;
using System.Diagnostics;

namespace DerMarket.Tests.Support;

/// <summary>A process that a test started, and that ends with it.</summary>
internal sealed class ChildProcess : IDisposable
{
    private readonly Process _process;
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly ConcurrentQueue<(TimeSpan At, string Text)> _output = [];
    private readonly ConcurrentQueue<(TimeSpan At, string Text)> _errors = [];

    public ChildProcess(
        string program,
        IEnumerable<string> arguments,
        IEnumerable<KeyValuePair<string, string>>? environment = null
    )
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            RedirectStandardInput = true,
            WorkingDirectory = Path.GetTempPath(),
        };
        foreach (
            var name in start
                .Environment.Keys.Where(name =>
                    name.StartsWith("DERMARKET_", StringComparison.Ordinal)
                    || name.StartsWith("OTEL_", StringComparison.Ordinal)
                )
                .ToList()
        )
        {
            start.Environment.Remove(name);
        }

        foreach (var (name, value) in environment ?? [])
        {
            start.Environment[name] = value;
        }

        _process = new Process { StartInfo = start };
        _process.OutputDataReceived += (_, line) => Keep(_output, line.Data);
        _process.ErrorDataReceived += (_, line) => Keep(_errors, line.Data);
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

    public string Output => string.Concat(_output.Select(line => line.Text));

    public string Errors => string.Concat(_errors.Select(line => line.Text));

    /// <summary>Each line of standard error, with the time since the start at which it came.</summary>
    public IEnumerable<(TimeSpan At, string Text)> Timeline => _errors;

    public TimeSpan Elapsed => _clock.Elapsed;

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

    public bool HasExited => _process.HasExited;

    public int ExitCode => _process.ExitCode;

    public static ChildProcess DerMarket(params string[] arguments) => new("dotnet", [DerMarketDll, .. arguments]);

    /// <summary>Runs the program to its end.</summary>
    public static Task<ChildProcess> RunAsync(params string[] arguments) => DerMarket(arguments).EndedAsync();

    public async Task<ChildProcess> EndedAsync()
    {
        await _process.WaitForExitAsync(Token).WaitAsync(TimeSpan.FromMinutes(5), Token);
        return this;
    }

    public async Task<ChildProcess> SucceededAsync()
    {
        await EndedAsync();
        Assert.True(ExitCode == 0, $"{_process.StartInfo.FileName} ended with {ExitCode}:\n{Output}{Errors}");
        return this;
    }

    public Task WaitForOutputAsync(string text) =>
        UntilAsync(
            () => Errors.Contains(text) || Output.Contains(text),
            $"the process says \"{text}\"",
            () => Output + Errors
        );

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

    public void Dispose()
    {
        if (!HasExited)
        {
            Kill();
        }
    }

    private void Keep(ConcurrentQueue<(TimeSpan At, string Text)> lines, string? line)
    {
        if (line is not null)
        {
            lines.Enqueue((_clock.Elapsed, line + "\n"));
        }
    }
}
