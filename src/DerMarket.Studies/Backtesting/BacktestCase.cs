using DerMarket.Cases;
using DerMarket.Cases.Files;
using DerMarket.Cases.Reading;
using DerMarket.Core;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Scenarios;

namespace DerMarket.Studies.Backtesting;

/// <summary>A case and its history, from which any past day can be posed as it looked on the day before.</summary>
internal sealed class BacktestCase
{
    private readonly Case _standing;
    private readonly PastDay[] _past;

    /// <exception cref="BadInputException">With every problem that could be found.</exception>
    /// <param name="hasPerfectForecasts">Takes each day's actuals as its forecast.</param>
    /// <param name="first">The case that it is compared with, whose days and seed it must share.</param>
    public BacktestCase(
        string folder,
        DateOnly from,
        DateOnly to,
        bool hasPerfectForecasts = false,
        BacktestCase? first = null
    )
    {
        // Scenarios, bids and outages are those of the case's own day.
        var draft = PartlyReadCase.Read(
            folder,
            CaseFileRegistry.All.Where(file =>
                file is not (ScenariosFile or ForecastHistoryFile or BidsFile or OutagesFile)
            )
        );
        var path = Path.Combine(folder, ForecastHistoryReader.FileName);
        var day = first is null ? draft.ToMarketDay() : first.Lend(draft.ToMarketDay(), folder);
        _standing = new Case(day, draft.Ders!, draft.Notes)
        {
            OtherDaysDers = draft.OtherDaysDers,
            Sessions = draft.Sessions,
        };
        _past = ForecastHistoryReader.ReadDays(path, draft.Market!, draft.Notes).Days;
        _past = hasPerfectForecasts ? Array.ConvertAll(_past, past => past with { ForecastMw = past.ActualMw }) : _past;
        Days = Array.FindAll(_past, past => past.Date >= from && past.Date <= to);
        if (Days.Length == 0 || draft.Forecast!.Periods * draft.Market!.PeriodMinutes != 24 * 60)
        {
            throw Days.Length == 0
                ? new BadInputException(path, null, $"it has no whole day from {from:O} to {to:O}")
                : new BadInputException(
                    Path.Combine(folder, "forecast.csv"),
                    null,
                    "a backtest needs a day of 24 hours"
                );
        }

        if (first is not null && !Days.Select(past => past.Date).SequenceEqual(first.Days.Select(past => past.Date)))
        {
            throw new BadInputException(
                path,
                null,
                $"its whole days from {from:O} to {to:O} are not those of the first case"
            );
        }

        var skipped = to.DayNumber - from.DayNumber + 1 - Days.Length;
        var names = draft.Forecast.Series.Select(series => series.Name).ToArray();
        var (constant, unused) = (
            names.Except(Days[0].ForecastMw.Keys).Count(),
            Days[0].ForecastMw.Keys.Except(names).Count()
        );
        draft.Notes.AddRange(skipped > 0 ? [$"{skipped} of the days are not whole in {path}, and are skipped."] : []);
        draft.Notes.AddRange(
            constant > 0 ? [$"{constant} series have no history, and follow forecast.csv on every day."] : []
        );
        draft.Notes.AddRange(
            unused > 0 ? [$"{unused} series of the history are not in forecast.csv, and are not used."] : []
        );
    }

    public PastDay[] Days { get; }

    public string? Currency => _standing.Day.Market.Currency;

    public IReadOnlyList<string> Notes => _standing.Notes;

    /// <summary>The network as the day before the first finds it.</summary>
    public Network Network => _standing.Day.Network;

    /// <summary>It knows the day's forecast, and the earlier days. Nothing else of the history reaches it.</summary>
    public Case Pose(PastDay past, Method method, Network network)
    {
        var earlier = ForecastErrorHistory.Join([
            .. _past.Where(day => day.Date < past.Date).Select(day => day.ToHistory()),
        ]);

        // A series that never erred would only make the samples larger.
        var erring = earlier
            .PeakMw.Where(peak => earlier.Days.Any(day => day.Errors[peak.Key].MaxAbs() > 0))
            .ToDictionary();
        var market = _standing.Day.Market;

        // A rehearsal is not needed, but asks the agents for their stores, which the commitment counts on.
        var solver = market.Solver with { Method = method, RehearsalDays = Math.Min(market.Solver.RehearsalDays, 1) };
        var forecast = _standing.Day.Forecast with { Series = SeriesOf(past.ForecastMw) };
        var day = new MarketDay(past.Date, market with { Solver = solver }, network, forecast);
        var history = erring.Count > 0 ? earlier with { PeakMw = erring } : earlier;
        return new Case(ScenarioGenerator.Complete(day, history).Day, DersOn(past.Date), [])
        {
            Sessions = _standing.Sessions,
        };
    }

    public SampleDay ActualsOf(PastDay past) =>
        SampleDay.Of(_standing.Day.Forecast, [new Scenario($"{past.Date:O}", 1, SeriesOf(past.ActualMw))])[0];

    /// <summary>Another case's day with this one's seed, so that both draw the same samples.</summary>
    private MarketDay Lend(MarketDay other, string folder)
    {
        var (own, theirs) = (_standing.Day.Market, other.Market);
        return (own.Currency ?? theirs.Currency) == (theirs.Currency ?? own.Currency)
            ? other with
            {
                Market = theirs with { Scenarios = theirs.Scenarios with { Seed = own.Scenarios.Seed } },
            }
            : throw new BadInputException(
                Path.Combine(folder, "market.json"),
                null,
                $"its currency is {theirs.Currency}, but the first case's is {own.Currency}"
            );
    }

    private PowerSeries[] SeriesOf(Dictionary<string, double[]> mw) =>
        Array.ConvertAll(_standing.Day.Forecast.Series, series =>
            series with
            {
                Mw = mw.GetValueOrDefault(series.Name, series.Mw),
            }
        );

    private ILookup<string, Der> DersOn(DateOnly date) =>
        _standing
            .AllDers()
            .SelectMany(fleet => DatedStays.On(date, fleet), (fleet, der) => (VppId: fleet.Key, Der: der))
            .ToLookup(row => row.VppId, row => row.Der);
}
