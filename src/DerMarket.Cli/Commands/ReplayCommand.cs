using System.CommandLine;
using DerMarket.Agent.Sessions;
using DerMarket.Cases;
using DerMarket.Cases.Files;
using DerMarket.Cases.Writing;
using DerMarket.Cli.Display;
using DerMarket.Contracts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Hosting.Replay;

namespace DerMarket.Cli.Commands;

internal sealed class ReplayCommand : Command
{
    private readonly Argument<string> _case = CommonOptions.CaseFolder();
    private readonly Option<string> _result = new("--result")
    {
        Description = "The folder with the result.json, of any method.",
        HelpName = "DIR",
        Required = true,
    };
    private readonly Option<string> _actuals = new("--actuals")
    {
        Description = "The days, in the format of scenarios.csv. Without a scenario column it is one day.",
        HelpName = "FILE",
        Required = true,
    };
    private readonly Option<string> _sessions = new("--sessions")
    {
        Description = "The charging sessions that really came, in the format of sessions.csv.",
        HelpName = "FILE",
    };
    private readonly Option<string> _out = CommonOptions.Output("replay");
    private readonly Option<bool> _setpoints = new("--setpoints")
    {
        Description = "Also write every DER's setpoints for every day.",
    };
    private readonly Option<bool> _live = new("--live")
    {
        Description =
            "Dispatch as a live day does: each step of delivery.dispatchMinutes on the actuals of the one "
            + "before. Without this, finer rows are averaged.",
    };

    private readonly Option<bool> _json = new("--json") { Description = "Print replay.json in place of the summary." };

    public ReplayCommand()
        : base("replay", "Operate a result's awards on other days, one period at a time, and see what they cost.")
    {
        Add(_case);
        Array.ForEach<Option>([_result, _actuals, _sessions, _out, _setpoints, _live, _json], Add);
        SetAction((parsed, cancellation) => Task.Run(() => Run(parsed, cancellation), cancellation));
    }

    /// <summary>
    /// A replay dispatches none of the case's own scenarios. As for a firm day, their number sets no limit.
    /// </summary>
    public static Case ReadCase(string folder) => Case.Read(folder, solver => solver with { Method = Method.Firm });

    private static ILookup<string, ChargingSession> ReadSessions(string path, Case day, List<string> notes)
    {
        var (sessions, local) = (SessionsFile.ReadSessions(path, day.Day.Market, notes), day.Day.LocalDay);
        var isOnDay = sessions.Any(own => own.Any(session => session.ToSession().Overlaps(local.Start, local.End)));
        notes.AddRange(isOnDay ? [] : [$"{path} has no session on {local.Date:O}, so no car comes."]);
        return sessions;
    }

    private int Run(ParseResult parsed, CancellationToken cancellation)
    {
        var folder = parsed.GetRequiredValue(_out);
        var wantsSetpoints = parsed.GetValue(_setpoints);
        OutputFolder.CheckUsable(folder);
        if (wantsSetpoints && File.Exists(Path.Combine(folder, "result.json")))
        {
            throw new BadInputException(
                folder,
                null,
                "the folder holds a result, whose setpoints would be replaced: choose another --out"
            );
        }

        var day = ReadCase(parsed.GetRequiredValue(_case));
        var result = parsed.GetRequiredValue(_result);
        var notes = new List<string>();
        var actuals = day.ReadActuals(parsed.GetRequiredValue(_actuals), notes, parsed.GetValue(_live));
        var sessions = parsed.GetValue(_sessions) is { } path ? ReadSessions(path, day, notes) : null;
        var replay = new AwardsReplay(
            day,
            File.Exists(result) ? result : Path.Combine(result, "result.json"),
            notes,
            vppId => new RealFleet(Sessions: sessions?[vppId].ToArray())
        );
        CommonOptions.PrintNotes(notes);

        var replayed = parsed.GetValue(_live)
            ? replay.OperateLive(actuals, cancellation)
            : replay.Operate(actuals, cancellation);
        var cost = replayed.Summarize();
        using var output = new OutputFolder(folder);
        output.WriteReplay(replayed, cost, wantsSetpoints ? replay.Vpps : []);
        cancellation.ThrowIfCancellationRequested();
        output.Commit();
        if (parsed.GetValue(_json))
        {
            Console.Out.Write(ResultJson.Write(cost));
        }
        else
        {
            ConsoleSummary.Print(cost, replayed, folder);
        }

        return ExitCode.Done;
    }
}
