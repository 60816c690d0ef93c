using System.Collections.Concurrent;
using System.Diagnostics;

namespace DerMarket.Tests.Support;

/// <summary>A program that a test started, and that ends with it.</summary>
internal abstract class RunningProgram(string name) : IDisposable
{
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly ConcurrentQueue<string> _output = [];
    private readonly ConcurrentQueue<(TimeSpan At, string Text)> _errors = [];

    public string Output => string.Concat(_output);

    public string Errors => string.Concat(_errors.Select(piece => piece.Text));

    /// <summary>Standard error, with the time since the start at which each piece came.</summary>
    public IEnumerable<(TimeSpan At, string Text)> Timeline => _errors;

    public TimeSpan Elapsed => _clock.Elapsed;

    public abstract bool HasExited { get; }

    public abstract int ExitCode { get; }

    public async Task<RunningProgram> EndedAsync()
    {
        await WaitForExitAsync().WaitAsync(TimeSpan.FromMinutes(5), Token);
        return this;
    }

    public async Task<RunningProgram> SucceededAsync()
    {
        await EndedAsync();
        Assert.True(ExitCode == 0, $"{name} ended with {ExitCode}:\n{Output}{Errors}");
        return this;
    }

    public Task WaitForOutputAsync(string text) =>
        UntilAsync(
            () => Errors.Contains(text) || Output.Contains(text),
            $"{name} says \"{text}\"",
            () => Output + Errors
        );

    /// <summary>Ends it, and waits until it has ended.</summary>
    public abstract void Stop();

    public void Dispose()
    {
        if (!HasExited)
        {
            Stop();
        }
    }

    protected abstract Task WaitForExitAsync();

    protected void KeepOutput(string text) => _output.Enqueue(text);

    protected void KeepError(string text) => _errors.Enqueue((_clock.Elapsed, text));
}
