using System.Diagnostics;
using DerMarket.Cases;
using DerMarket.Cases.Writing;
using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Results;

namespace DerMarket.Benchmarks;

/// <summary>One whole `dermarket clear` process.</summary>
internal sealed record ClearingMeasurement(
    TimeSpan Time,
    double PeakGb,
    ClearingResult Result,
    (TimeSpan At, string Text)[] Timeline
);

/// <summary>Measures processes, and holds their times against a yardstick from the same run.</summary>
internal sealed class BenchmarkRunner : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly Lazy<TimeSpan> _yardstick = new(() => Series.Of(5, _ => SolveWithoutDers()).Order().ElementAt(2));

    /// <summary>
    /// One cold simplex solve of the province's dispatch, with the VPPs at their baselines and lazy line limits, but
    /// all its variables. The median of five.
    /// </summary>
    public TimeSpan Yardstick => _yardstick.Value;

    public int Misses { get; private set; }

    /// <summary>Says so if a part has to be skipped.</summary>
    public static bool HasPublicData(string path)
    {
        if (!RepositoryFiles.HasShared(path))
        {
            Console.WriteLine($"Skipped: ../shared/{path} is absent.");
        }

        return RepositoryFiles.HasShared(path);
    }

    public void Check(string what, double value, double most)
    {
        Misses += value <= most ? 0 : 1;
        Console.WriteLine($"  {(value <= most ? "met   " : "MISSED")} {what}: {value:G3}, at most {most}");
    }

    /// <summary>Speed must not be bought with dearer awards.</summary>
    /// <param name="reference">The planned total that full negotiation and plain branch and bound give.</param>
    public void CheckCost(double total, double reference) =>
        Check("per cent above the reference cost", 100 * ((total / reference) - 1), 0.2);

    /// <summary>Runs a command that writes a case to the folder that is its last argument.</summary>
    public async Task<string> WriteByAsync(params string[] command)
    {
        var folder = _folder[Guid.NewGuid().ToString("N")];
        using var process = ChildProcess.DerMarket([.. command, folder]);
        await process.SucceededAsync();
        return folder;
    }

    public string Write(Case day)
    {
        var folder = _folder[Guid.NewGuid().ToString("N")];
        using var output = new OutputFolder(folder);
        output.WriteCase(day);
        output.Commit();
        return folder;
    }

    public async Task<ClearingMeasurement> ClearAsync(string label, string folder, string method)
    {
        using var process = ChildProcess.DerMarket("clear", folder, "--method", method, "--out", _folder["out"]);
        var peakBytes = 0L;
        for (; !process.HasExited; await Task.Delay(20))
        {
            peakBytes = Math.Max(peakBytes, process.PeakBytes);
        }

        var time = process.Elapsed;
        await process.SucceededAsync();
        var run = new ClearingMeasurement(
            time,
            peakBytes / 1e9,
            ClearingResult.FromJson(File.ReadAllText(_folder["out/result.json"])),
            [.. process.Timeline]
        );
        Console.WriteLine(
            $"{label}, {method}: {time.TotalSeconds:F1} s = {time / Yardstick:F1} yardsticks, "
                + $"{run.PeakGb:F2} GB, {run.Result.Rounds} rounds"
                + (run.Result.Cost.Gap is { } gap ? $", gap {100 * gap:F3}%" : "")
        );
        return run;
    }

    public void Dispose() => _folder.Dispose();

    private static TimeSpan SolveWithoutDers()
    {
        var day = RepositoryFiles.ReadReference("province");
        var fleets = day.BuildFleets();
        using var dispatch = new StochasticDispatch(
            day.Day,
            day.Day.Market.Vpps.Select(vpp => new DispatchParticipant(
                vpp,
                fleets[vpp.Id].BaselineMw,
                IsFlexible: false
            )),
            new LpSolverOptions()
        );
        var clock = Stopwatch.StartNew();
        dispatch.Model.Solve(CancellationToken.None);
        return clock.Elapsed;
    }
}
