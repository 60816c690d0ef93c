using DerMarket.Cases;
using DerMarket.Cases.Files;
using DerMarket.Cases.Reading;
using DerMarket.Contracts;
using DerMarket.Core.Days;
using DerMarket.Grid.Markets;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Reports;

namespace DerMarket.Cli.Commands;

/// <summary>A part of a case that can be submitted alone.</summary>
internal enum CasePart
{
    Ders,
    Forecast,
    Bids,
    Outages,
    Chargers,
}

/// <summary>Reads the messages that <c>submit</c> sends.</summary>
internal static class SubmittedParts
{
    /// <param name="date">Given for a folder that is no whole case, and holds just bids or outages.</param>
    public static ISubmission[] Read(string folder, CasePart? only, DateOnly? date, SubmissionOptions options)
    {
        var notes = new List<string>();
        var messages = (only, date) switch
        {
            (CasePart.Bids, { } day) => BidsFile.Messages(BidsFile.ReadAlone(folder, day, notes), day, options.Now),
            (CasePart.Outages, { } day) =>
            [
                OutagesFile.Message(OutagesFile.ReadAlone(folder, day, notes), day, options.Now),
            ],
            (_, not null) => throw new CommandException(
                ExitCode.BadInput,
                "--date goes with --only bids or --only outages, or with --forecast"
            ),
            (CasePart.Chargers, _) => ChargersFile.Messages(
                ChargersFile.ReadChargers(Path.Combine(folder, ChargersFile.FileName), market: null, notes),
                options
            ),
            (CasePart.Ders, _) when Case.HoldsOnlyDers(folder) => CaseSubmissions.Registrations(
                DerReader.Read(Path.Combine(folder, "ders.csv"), market: null, forecast: null, notes),
                options.Now,
                options.ReplacesDers
            ),
            (CasePart.Bids or CasePart.Outages, _) when !File.Exists(Path.Combine(folder, "market.json")) =>
                throw new CommandException(
                    ExitCode.BadInput,
                    $"{folder} is no whole case, so name the day with --date"
                ),
            _ => CaseSubmissions
                .All(CommonOptions.ReadCase(folder), options)
                .Where(one => only is null || PartOf(one) == only),
        };
        CommonOptions.PrintNotes(notes);
        var all = messages.ToArray();
        return all.Length == 0 && only is (CasePart.Bids or CasePart.Outages)
            ? throw new CommandException(ExitCode.BadInput, $"{folder} has no {DisplayFormat.Word(only.Value)}")
            : all;
    }

    public static ForecastPublished ReadForecast(string folder, string path, DateOnly? date, DateTimeOffset now)
    {
        var (market, network, _) = Case.ReadMarket(folder);
        var day = new LocalDay(
            date ?? MarketJsonReader.Read(Path.Combine(folder, "market.json"), network, new()).DeliveryDate,
            market.Zone
        );
        var notes = new List<string>();
        var forecast = new ForecastReader(network, day.PeriodStarts(market.PeriodMinutes), notes).ReadForecast(path);
        CommonOptions.PrintNotes(notes);
        return CaseSubmissions.Forecast(
            Case.WithoutDers(new MarketDay(day.Date, market, network, forecast)),
            now,
            clearNow: false
        );
    }

    public static ISubmission[] ReadLiveMeasurements(string folder, string path)
    {
        var notes = new List<string>();
        var measurements = MeasurementsFile.Read(path, Case.ReadMarket(folder).Market.Zone, notes);
        CommonOptions.PrintNotes(notes);
        return [.. measurements];
    }

    public static ISubmission[] ReadSessions(string folder, string path, DateTimeOffset now)
    {
        var notes = new List<string>();
        var sessions = SessionsFile.ReadSessions(path, Case.ReadMarket(folder).Market, notes);
        CommonOptions.PrintNotes(notes);
        return sessions.Count > 0
            ? [.. SessionsFile.Messages(sessions, now)]
            : throw new BadInputException(path, null, "there is no session to send");
    }

    public static ISubmission[] ReadMeasurements(
        string folder,
        string? actuals,
        int? through,
        string? meters,
        DateTimeOffset now
    )
    {
        var day = ReplayCommand.ReadCase(folder).Day;
        if (through < 1 || through > day.Forecast.Periods)
        {
            throw new CommandException(
                ExitCode.BadInput,
                $"--through is {through}, but the day has the periods 1 to {day.Forecast.Periods}"
            );
        }

        var notes = new List<string>();
        ISubmission[] messages =
        [
            .. actuals is null
                ? []
                : (ISubmission[])[new MeasurementReader(day, now, notes).ReadActuals(actuals, through)],
            .. meters is null ? [] : new MetersFile(meters, day.Market, notes).Messages(day, now),
        ];
        CommonOptions.PrintNotes(notes);
        return messages;
    }

    /// <summary>
    /// Only a VPP's own login may bid. So the publisher sends no bids, and a VPP that has bids here sends no other's.
    /// </summary>
    public static ISubmission[] AllowedTo(string user, ISubmission[] submissions)
    {
        var bids = submissions.OfType<BidsPlaced>().ToArray();
        var isConfined = user == BrokerTopology.PublisherUser || bids.Any(own => own.VppId == user);
        var others = Array.FindAll(bids, own => isConfined && own.VppId != user);
        if (others.Length == 0)
        {
            return submissions;
        }

        var problem =
            $"the login {user} cannot send the bids of {string.Join(", ", others.Select(own => own.VppId))}. "
            + "Each VPP sends its own, with --only bids.";
        if (others.Length == submissions.Length)
        {
            throw new CommandException(ExitCode.BadInput, problem);
        }

        Console.Error.WriteLine($"warning: {problem}");
        return [.. submissions.Except(others)];
    }

    public static string Describe(ISubmission submission) =>
        submission switch
        {
            DersRegistered { ReplacesEarlier: true } ders =>
                $"{ders.Ders.Length} DERs of {ders.VppId}, in place of its earlier ones",
            DersRegistered { ReplacesDates: not null } ders =>
                $"{ders.Ders.Length} DERs of {ders.VppId}, in place of its earlier ones for those dates",
            DersRegistered ders => $"{ders.Ders.Length} DERs of {ders.VppId}",
            ForecastPublished forecast => $"the forecast for {forecast.DeliveryDate:O}",
            BidsPlaced bids => $"the bids of {bids.VppId} for {bids.DeliveryDate:O}",
            OutagesPublished outages =>
                $"{DisplayFormat.Count(outages.Outages.Length, "outage")} for {outages.DeliveryDate:O}",
            ActualsPublished actuals =>
                $"the actuals of {DisplayFormat.Count(actuals.Periods.Length, "period")} for {actuals.DeliveryDate:O}",
            MeasurementTaken measurement => $"the measurement at {measurement.At:yyyy-MM-dd HH:mm:ss}",
            MetersRead meters =>
                $"{DisplayFormat.Count(meters.Readings.Length, "reading")} for {meters.DeliveryDate:O}",
            DerStatesReported report =>
                $"the state of {DisplayFormat.Count(report.Ders.Length, "DER")} of {report.VppId}",
            SessionsReported report => $"{DisplayFormat.Count(report.Sessions.Length, "session")} of {report.VppId}",
            ChargersRegistered registered =>
                $"{DisplayFormat.Count(registered.Chargers.Length, "charger")} of {registered.VppId}",
            ChargingRequested request => $"the need of the car at {request.ChargerId}",
            _ => Wire.NameOf(submission.GetType()),
        };

    private static CasePart PartOf(ISubmission submission) =>
        submission switch
        {
            DersRegistered or SessionsReported or ChargersRegistered => CasePart.Ders,
            BidsPlaced => CasePart.Bids,
            OutagesPublished => CasePart.Outages,
            _ => CasePart.Forecast,
        };
}
