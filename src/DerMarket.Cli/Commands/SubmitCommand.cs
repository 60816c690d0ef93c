using System.CommandLine;
using DerMarket.Cases;
using DerMarket.Contracts;

namespace DerMarket.Cli.Commands;

internal sealed class SubmitCommand : Command
{
    private readonly Argument<string> _case = CommonOptions.CaseFolder();
    private readonly SubmissionSender _sender = new();
    private readonly Option<bool> _clearNow = new("--clear-now")
    {
        Description = "Close the day's gate at once, whatever the date.",
    };
    private readonly Option<bool> _replace = new("--replace")
    {
        Description =
            "For each VPP that has rows in ders.csv, withdraw its other DERs. If all rows have dates, only for those. "
            + "Likewise for chargers.",
    };
    private readonly Option<CasePart?> _only = CommonOptions.Choice<CasePart>(
        "--only",
        "Submit just this part. For all but the forecast, that one file will do."
    );
    private readonly Option<DateOnly?> _date = CommonOptions.Date(
        "The delivery day, in place of market.json's. Of a file with several days, only this one is sent. With --only "
            + "ders, the DERs count on this day alone."
    );
    private readonly Option<string> _actuals = new("--actuals")
    {
        Description = "Send only this file: the real load and renewables, for the periods that it has.",
        HelpName = "FILE",
    };
    private readonly Option<int?> _through = new("--through")
    {
        Description = "The last period of the actuals to send.",
        HelpName = "PERIOD",
    };
    private readonly Option<string> _meters = new("--meters")
    {
        Description = "Send only this file: what the VPPs drew, by period of the case's day or by time on any days.",
        HelpName = "FILE",
    };

    private readonly Option<string> _measurements = new("--measurements")
    {
        Description = "Send only this file: what was measured on a live day, with a time and a column for each series.",
        HelpName = "FILE",
    };

    private readonly Option<string> _sessions = new("--sessions")
    {
        Description = "Send only this file: charging sessions that are new or have changed, as in sessions.csv.",
        HelpName = "FILE",
    };
    private readonly Option<string> _outages = new("--outages")
    {
        Description = "Send only this file: all outages of --date, as in outages.csv.",
        HelpName = "FILE",
    };
    private readonly Option<string> _forecast = new("--forecast")
    {
        Description = "Send only this forecast, for each whole day that it has. The operator makes its scenarios.",
        HelpName = "FILE",
    };

    public SubmitCommand()
        : base(
            "submit",
            "Publish a case's DERs, bids, outages and forecast, or its measurements, actuals and meter readings."
        )
    {
        Add(_case);
        Array.ForEach<Option>(
            [
                .. _sender.Options,
                _clearNow,
                _replace,
                _only,
                _date,
                _actuals,
                _through,
                _meters,
                _measurements,
                _sessions,
                _outages,
                _forecast,
            ],
            Add
        );
        SetAction((parsed, cancellation) => _sender.SendAsync(parsed, () => Read(parsed), cancellation));
    }

    private ISubmission[] Read(ParseResult parsed)
    {
        var (folder, date, now) = (
            parsed.GetRequiredValue(_case),
            parsed.GetValue(_date),
            TimeProvider.System.GetUtcNow()
        );
        if (parsed.GetValue(_through) is not null && parsed.GetValue(_actuals) is null)
        {
            throw new CommandException(ExitCode.BadInput, "--through goes with --actuals");
        }

        if (ReaderOfFile(parsed) is not { } read)
        {
            var options = new SubmissionOptions(now, parsed.GetValue(_clearNow), parsed.GetValue(_replace));
            return SubmittedParts.Read(folder, parsed.GetValue(_only), date, options);
        }

        var files = new SubmittedFiles(folder, date, now);
        var messages = read(files);
        CommonOptions.PrintNotes(files.Notes);
        return messages;
    }

    /// <summary>Null if no single file is named, so that the folder is sent.</summary>
    private Func<SubmittedFiles, ISubmission[]>? ReaderOfFile(ParseResult parsed)
    {
        if (parsed.GetValue(_outages) is { } outages)
        {
            RequireNone(
                parsed,
                "--outages",
                _clearNow,
                _replace,
                _only,
                _actuals,
                _meters,
                _measurements,
                _forecast,
                _sessions
            );
            return parsed.GetValue(_date) is null
                ? throw new CommandException(
                    ExitCode.BadInput,
                    "--outages replaces one day's list, so name the day with --date"
                )
                : files => files.Outages(outages);
        }

        if (parsed.GetValue(_sessions) is { } sessions)
        {
            RequireNone(parsed, "--sessions", _clearNow, _replace, _only, _actuals, _meters, _measurements, _forecast);
            return files => files.Sessions(sessions);
        }

        if (parsed.GetValue(_measurements) is { } measurements)
        {
            RequireNone(parsed, "--measurements", _clearNow, _replace, _only, _actuals, _meters, _forecast);
            return files => files.Measurements(measurements);
        }

        if (parsed.GetValue(_forecast) is { } forecast)
        {
            RequireNone(parsed, "--forecast", _replace, _only, _actuals, _meters);
            return files => files.Forecasts(forecast, parsed.GetValue(_clearNow));
        }

        var (actuals, meters) = (parsed.GetValue(_actuals), parsed.GetValue(_meters));
        if (actuals is null && meters is null)
        {
            return null;
        }

        RequireNone(parsed, "--actuals or --meters", _clearNow, _replace, _only);
        return files =>
            [
                .. actuals is null ? [] : files.Actuals(actuals, parsed.GetValue(_through)),
                .. meters is null ? [] : files.Meters(meters),
            ];
    }

    private static void RequireNone(ParseResult parsed, string given, params Option[] others)
    {
        if (Array.Find(others, option => parsed.GetResult(option) is { Implicit: false }) is { } stray)
        {
            throw new CommandException(ExitCode.BadInput, $"{stray.Name} does not go with {given}");
        }
    }
}
