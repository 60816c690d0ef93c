using DerMarket.Agent.Sessions;
using DerMarket.Cases;
using DerMarket.Cases.Files;
using DerMarket.Cases.Reading;
using DerMarket.Cases.Text;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;

namespace DerMarket.Cli.Commands;

/// <summary>
/// Reads the single files that <c>submit</c> sends. Rows with dates go to their own days, and others to the delivery
/// day.
/// </summary>
/// <param name="folder">The market's, which says what times and names mean.</param>
/// <param name="date">The delivery day, in place of market.json's. Rows of other days are then left out.</param>
internal sealed class SubmittedFiles(string folder, DateOnly? date, DateTimeOffset now)
{
    private readonly PartlyReadCase _standing = PartlyReadCase.Read(folder, CaseFileRegistry.Standing);

    public List<string> Notes { get; } = [];

    private Market Market => _standing.Market!;

    private LocalDay Day => date is { } given ? new LocalDay(given, Market.Zone) : _standing.Day!;

    public ISubmission[] Forecasts(string path, bool clearNow)
    {
        var file = new ForecastDays(path, Market, _standing.Network, Notes);
        var days = date is null ? file.All(Day) : [(Day, file.On(Day))];
        if (days.Length > (clearNow ? 1 : InputLimits.ForecastDays))
        {
            var limit = clearNow ? "--clear-now is for one" : $"at most {InputLimits.ForecastDays} are sent at once";
            throw new BadInputException(path, null, $"it has {days.Length} days, and {limit}; name one with --date");
        }

        return
        [
            .. from day in days
            let inputs = new MarketDay(day.Day.Date, Market, _standing.Network!, day.Forecast)
            select CaseSubmissions.Forecast(Case.WithoutDers(inputs), now, clearNow),
        ];
    }

    public ISubmission[] Outages(string path)
    {
        var outages = OutagesFile.ReadOutages(
            path,
            _standing.Network,
            periods: null,
            (Day, Market.PeriodMinutes),
            Notes
        );
        return [OutagesFile.Message(outages, Day.Date, now)];
    }

    public ISubmission[] Measurements(string path) =>
        MeasurementsFile.Read(path, Market.Zone, Notes, date) is [_, ..] found
            ? [.. found]
            : throw new BadInputException(path, null, $"there is no measurement on {date:O}");

    public ISubmission[] Sessions(string path)
    {
        var sessions = SessionsFile
            .ReadSessions(path, Market, Notes)
            .SelectMany(own => own, (own, session) => (VppId: own.Key, Session: session))
            .Where(one => date is null || one.Session.ToSession().Overlaps(Day.Start, Day.End))
            .ToLookup(one => one.VppId, one => one.Session);
        return sessions.Count > 0
            ? [.. SessionsFile.Messages(sessions, now)]
            : throw new BadInputException(
                path,
                null,
                $"there is no session to send{(date is null ? "" : $" on {date:O}")}"
            );
    }

    public ISubmission[] Actuals(string path, int? through)
    {
        var forecast = OwnForecast();
        var choice = Choice(forecast);
        var periods = choice.PeriodsOf(Day, Market.PeriodMinutes);
        if (through < 1 || through > periods)
        {
            throw new CommandException(
                ExitCode.BadInput,
                $"--through is {through}, but the day has the periods 1 to {periods}"
            );
        }

        var days = new ActualsFile(path, Market, Notes).Messages(choice, forecast, now, through);
        return through is null || days.Length == 1
            ? [.. days]
            : throw new BadInputException(
                path,
                null,
                $"it has {days.Length} days, and --through is for one; name it with --date"
            );
    }

    public ISubmission[] Meters(string path) =>
        [.. new MetersFile(path, Market, Notes).Messages(Choice(OwnForecast()), now)];

    private DayChoice Choice(Forecast? forecast) =>
        new(Day, IsOnly: date is not null)
        {
            Periods = forecast?.Periods,
            NeedsDates = date is null && forecast is null,
        };

    /// <summary>
    /// A case's forecast gives its day's series and length. Null in a market's folder, whose deliveryDate is only that
    /// of a trial.
    /// </summary>
    private Forecast? OwnForecast() =>
        Day.Date == _standing.Day!.Date
            ? new InputProblemList().Try(() =>
                new ForecastDays(Path.Combine(folder, ForecastFile.FileName), Market, _standing.Network, []) is var file
                && file.Dates(Day) is [_]
                    ? file.On(Day)
                    : null
            )
            : null;
}
