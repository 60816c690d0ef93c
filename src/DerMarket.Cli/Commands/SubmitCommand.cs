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
    private readonly Option<DateOnly?> _date = new("--date")
    {
        Description = "The delivery day of a lone bids.csv or outages.csv, or of --forecast.",
        HelpName = "yyyy-MM-dd",
        CustomParser = result => CommonOptions.ParseDate(result),
    };
    private readonly Option<string> _actuals = new("--actuals")
    {
        Description = "Send only this file: the delivery day's real load and renewables, for the periods that it has.",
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
    private readonly Option<string> _forecast = new("--forecast")
    {
        Description = "Send only this forecast, for the case's day or for --date. The operator makes its scenarios.",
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
                _forecast,
            ],
            Add
        );
        SetAction((parsed, cancellation) => _sender.SendAsync(parsed, () => Read(parsed), cancellation));
    }

    private ISubmission[] Read(ParseResult parsed)
    {
        var (folder, now) = (parsed.GetRequiredValue(_case), TimeProvider.System.GetUtcNow());
        var (actuals, through, meters) = (
            parsed.GetValue(_actuals),
            parsed.GetValue(_through),
            parsed.GetValue(_meters)
        );
        if (through is not null && actuals is null)
        {
            throw new CommandException(ExitCode.BadInput, "--through goes with --actuals");
        }

        if (parsed.GetValue(_sessions) is { } sessions)
        {
            RequireNone(
                parsed,
                "--sessions",
                _clearNow,
                _replace,
                _only,
                _date,
                _actuals,
                _meters,
                _measurements,
                _forecast
            );
            return SubmittedParts.ReadSessions(folder, sessions, now);
        }

        if (parsed.GetValue(_measurements) is { } measurements)
        {
            RequireNone(parsed, "--measurements", _clearNow, _replace, _only, _date, _actuals, _meters, _forecast);
            return SubmittedParts.ReadLiveMeasurements(folder, measurements);
        }

        if (parsed.GetValue(_forecast) is { } forecast)
        {
            RequireNone(parsed, "--forecast", _replace, _only, _actuals, _meters);
            return
            [
                SubmittedParts.ReadForecast(folder, forecast, parsed.GetValue(_date), now) with
                {
                    ClearNow = parsed.GetValue(_clearNow),
                },
            ];
        }

        if (actuals is null && meters is null)
        {
            var options = new SubmissionOptions(now, parsed.GetValue(_clearNow), parsed.GetValue(_replace));
            return SubmittedParts.Read(folder, parsed.GetValue(_only), parsed.GetValue(_date), options);
        }

        RequireNone(parsed, "--actuals or --meters", _clearNow, _replace, _only, _date);
        return SubmittedParts.ReadMeasurements(folder, actuals, through, meters, now);
    }

    private static void RequireNone(ParseResult parsed, string given, params Option[] others)
    {
        if (Array.Find(others, option => parsed.GetResult(option) is { Implicit: false }) is { } stray)
        {
            throw new CommandException(ExitCode.BadInput, $"{stray.Name} does not go with {given}");
        }
    }
}
