using System.Diagnostics;
using DerMarket.Cases;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Hosting.InProcess;
using DerMarket.Reports;

namespace DerMarket.Studies;

internal enum GapReference
{
    Centralized,

    /// <summary>The lower bound that refinement certifies.</summary>
    Bound,
}

/// <summary>One clearing of a study.</summary>
internal sealed record StudyRun(ClearingResult Result, RoundReport[] Rounds, TimeSpan Time);

/// <summary>Clears a study's days one after another, through the real saga and agents.</summary>
internal sealed class StudyRunner(Action<string> report, CancellationToken cancellation)
{
    /// <summary>
    /// DERs times periods times scenarios. Beyond it, the centralized dispatch takes minutes to hours.
    /// </summary>
    private const int MaxCentralizedSize = 150_000;

    /// <summary>
    /// A method's first clearing also compiles its code. If it is this short, that is much of its time, so it is run
    /// again.
    /// </summary>
    private static readonly TimeSpan Short = TimeSpan.FromSeconds(5);

    private readonly HashSet<Method> _compiled = [];
    private readonly List<string> _warnings = [];

    /// <summary>Default: by the size of the case.</summary>
    public GapReference? Reference { get; init; }

    /// <summary>Whether the runs' times are reported, and so must leave out compilation.</summary>
    public bool ShowsTimes { get; init; }

    public CancellationToken Cancellation => cancellation;

    /// <summary>Those of every result so far.</summary>
    public IReadOnlyList<string> Warnings => _warnings;

    public static string Describe(ReferenceOptimum optimum) =>
        optimum.IsBound
            ? "A gap is the total above the lower bound that refinement certifies, "
                + "as a share of the reserve cost there. The true gap is no larger."
            : "A gap is the total above the centralized one, as a share of the centralized reserve cost.";

    public void Report(string status) => report(status);

    /// <param name="point">How the day differs from the case, such as "at 4 hours".</param>
    public async Task<StudyRun> ClearAsync(Case day, Method method, string point = "")
    {
        var name = $"{DisplayFormat.Word(method)} {point}".TrimEnd();
        report($"Clearing by {name}");
        day = day.WithSolver(solver => solver with { Method = method });
        var run = await TimeAsync(day);
        if (ShowsTimes && _compiled.Add(method) && run.Time < Short)
        {
            run = await TimeAsync(day);
        }

        _warnings.AddRange(run.Result.Warnings.Select(warning => $"{name}: {warning}"));
        return run;
    }

    /// <summary>The run from which the <see cref="ReferenceOptimum"/> is taken.</summary>
    public Task<StudyRun> ClearBestAsync(Case day, string point = "")
    {
        var size =
            (long)day.Ders.Sum(fleet => fleet.Count()) * day.Day.Horizon.Periods * day.Day.Forecast.Scenarios.Length;
        var isCentralized = Reference is null ? size <= MaxCentralizedSize : Reference == GapReference.Centralized;
        return ClearAsync(day, isCentralized ? Method.Centralized : Method.Refined, point);
    }

    private async Task<StudyRun> TimeAsync(Case day)
    {
        var clock = Stopwatch.StartNew();
        var cleared =
            day.Day.Market.Solver.Method == Method.Centralized
                ? null
                : await LocalMarket.ClearInMemoryAsync(day, new LocalMarketOptions(), cancellation);
        return new StudyRun(
            cleared?.Result ?? CentralizedBenchmark.ClearAndRehearse(day.Day, day.BuildFleets(), cancellation),
            cleared?.Rounds ?? [],
            clock.Elapsed
        );
    }
}
