using System.CommandLine;
using DerMarket.Cases.Reading;
using DerMarket.Cases.Text;
using DerMarket.Cli.Display;
using DerMarket.Contracts;
using DerMarket.Core.Days;
using DerMarket.Hosting.Simulation;
using DerMarket.Reports;

namespace DerMarket.Cli.Commands;

internal sealed class ClockCommand : Command
{
    /// <summary>The answer comes once all that was due is done, which may be days of dispatches.</summary>
    private const double TimeoutSeconds = 3600;

    /// <summary>A whole file may be in the wrong unit, and the clock cannot go back.</summary>
    private const int MaxRefusedInARow = 3;

    private readonly Argument<string?> _time = new("TIME")
    {
        Description = "Where to move it, in the market's time: 14:02 or 24:00 on its present day, or 2027-03-25T06:00.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Option<string> _measurements = new("--measurements")
    {
        Description = "On the way, send each row of this file when its time comes.",
        HelpName = "FILE",
    };

    private readonly EnvironmentOption _to = EnvironmentOption.To();

    public ClockCommand()
        : base("clock", "Show a daemon's clock, or move a simulated one forward.")
    {
        Add(_time);
        Add(_measurements);
        Add(_to);
        SetAction(RunAsync);
    }

    private async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var (time, path) = (parsed.GetValue(_time), parsed.GetValue(_measurements));
        if (time is null && path is not null)
        {
            throw new CommandException(ExitCode.BadInput, "--measurements goes with a time to move the clock to");
        }

        using var http = new HttpSubmitter(_to.Value(parsed), EnvironmentOption.ApiToken, TimeoutSeconds);
        var clock = await http.GetAsync<ClockReading>(ClockEndpoints.Path, cancellation);
        var zone = TimeZones.Find(clock.TimeZone ?? "") ?? TimeZoneInfo.Utc;
        if (time is not null)
        {
            var target = InstantParser.Read(time, zone, LocalDay.Containing(clock.Now, zone).Date);
            List<string> notes = [];
            var measurements = path is null ? [] : MeasurementsFile.Read(path, zone, notes);
            CommonOptions.PrintNotes(notes);
            var refusedInARow = 0;
            foreach (var measurement in measurements.Where(one => one.At >= clock.Now && one.At < target))
            {
                await MoveAsync(measurement.At);
                refusedInARow = await TrySendAsync(measurement) ? 0 : refusedInARow + 1;
                if (refusedInARow == MaxRefusedInARow)
                {
                    throw new CommandException(
                        ExitCode.BadInput,
                        $"{MaxRefusedInARow} rows on end were refused, so the clock has stopped at the last of them"
                    );
                }
            }

            clock = await MoveAsync(target);
        }

        Console.WriteLine($"The clock shows {DisplayFormat.Instant(clock.Now, zone)}.");

        Task<ClockReading> MoveAsync(DateTimeOffset to) =>
            http.CommandAsync<ClockReading>(ClockEndpoints.Path, new ClockReading(to), cancellation);

        // A real feed goes on after a bad value too.
        async Task<bool> TrySendAsync(MeasurementTaken measurement)
        {
            var receipt = await http.SubmitAsync(measurement, cancellation);
            var (what, isRefused) = (SubmissionSubject.Of(measurement), receipt.Outcome == Outcome.Rejected);
            if (isRefused || receipt.Warning is not null)
            {
                Console.Error.WriteLine(
                    isRefused
                        ? $"warning: not accepted: {what}: {receipt.Reason}"
                        : $"warning: {what}: {receipt.Warning}"
                );
            }

            return !isRefused;
        }
    }
}
