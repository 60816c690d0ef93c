using DerMarket.Cases.Matpower;
using DerMarket.Cases.Reading;
using DerMarket.Cases.Text;
using DerMarket.Core.Days;
using DerMarket.Fleets;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Scenarios;

namespace DerMarket.Cases;

/// <summary>A case folder: one delivery day, with the DERs that only the agents may see.</summary>
/// <param name="Ders">By VPP id.</param>
/// <param name="Notes">What the files hold and the model ignores, and what was assumed or generated.</param>
internal sealed record Case(MarketDay Day, ILookup<string, Der> Ders, IReadOnlyList<string> Notes)
{
    /// <exception cref="BadInputException">With every problem that could be found.</exception>
    public static Case Read(string folder)
    {
        var (problems, notes) = (new InputProblemList(), new List<string>());
        var (market, date, network) = ReadMarketFiles(folder, problems, notes);

        // A market with problems has defaults in their place, against which times and VPPs would give false alarms.
        var sound = problems.Concerns(In("market.json")) ? null : market;
        var day = sound is null ? null : new LocalDay(date, sound.Zone);
        var reader = new ForecastReader(network, day?.PeriodStarts(sound!.PeriodMinutes), notes);
        var forecast = problems.Try(() => reader.ReadForecast(In("forecast.csv")));
        var scenarios = File.Exists(In("scenarios.csv")) ? problems.Try(() => reader.ReadScenarios(In("scenarios.csv"), forecast)) : [];
        var history = scenarios is [] && sound is not null ? problems.Try(() => HistoryReader.Read(In(HistoryReader.FileName), sound, notes)) : ForecastErrorHistory.None;
        var ders = problems.Try(() => DerReader.Read(In("ders.csv"), sound, forecast, notes));
        if (File.Exists(In("baselines.csv")) && ders is not null && forecast is not null && day is not null)
        {
            ders = problems.Try(() => BaselineReader.Apply(In("baselines.csv"), ders, new Horizon(forecast.Periods, sound!.PeriodMinutes), day, notes));
        }

        if (forecast?.Periods > day?.CountPeriods(sound!.PeriodMinutes) && ders?.Any(fleet => fleet.Any(der => der.AvailableFrom is not null)) == true)
        {
            problems.Add(new InputProblem(In("forecast.csv"), null,
                $"the forecast has {forecast!.Periods} rows, but DERs with clock times need one day, which has {day!.CountPeriods(sound!.PeriodMinutes)} periods; is periodMinutes right?"));
        }

        problems.ThrowIfAny();
        notes.AddRange(scenarios is not [] && File.Exists(In(HistoryReader.FileName)) ? [$"{In(HistoryReader.FileName)} is not used, because there is a scenarios.csv."] : []);
        var given = new MarketDay(date, market!, network!, forecast! with { Scenarios = scenarios! });
        if (ForecastValidator.SizeProblem(given) is { } tooLarge)
        {
            throw new BadInputException(folder, null, tooLarge);
        }

        var (completed, note) = ScenarioGenerator.Complete(given, history!);
        return new Case(completed, ders!, note is null ? notes : [.. notes, note]);

        string In(string file) => Path.Combine(folder, file);
    }

    /// <summary>Reads only market.json and network.m, which hold from day to day.</summary>
    /// <exception cref="BadInputException">With every problem that could be found.</exception>
    public static (Market Market, Network Network, IReadOnlyList<string> Notes) ReadMarket(string folder)
    {
        var (problems, notes) = (new InputProblemList(), new List<string>());
        var (market, _, network) = ReadMarketFiles(folder, problems, notes);
        problems.ThrowIfAny();
        return (market!, network!, notes);
    }

    /// <summary>Whether the folder is a VPP's list of DERs, with no day to check them against and no baselines that would need one.</summary>
    public static bool HoldsOnlyDers(string folder) => !File.Exists(Path.Combine(folder, "forecast.csv")) && !File.Exists(Path.Combine(folder, "baselines.csv"));

    public Case With(Func<Market, Market> change) => this with { Day = Day with { Market = change(Day.Market) } };

    public Case WithSolver(Func<SolverSettings, SolverSettings> change) => With(market => market with { Solver = change(market.Solver) });

    /// <summary>The same day with one length for every VPP's base set. Null lets the agents choose.</summary>
    public Case WithHours(double? hours) => With(market => market with { Vpps = Array.ConvertAll(market.Vpps, vpp => vpp with { BaseSet = vpp.BaseSet with { Hours = hours } }) });

    /// <summary>The same day with the scenarios of another file.</summary>
    /// <exception cref="BadInputException">With every problem that could be found.</exception>
    public Case WithScenarios(string path)
    {
        var reader = new ForecastReader(Day.Network, Day.LocalDay.PeriodStarts(Day.Market.PeriodMinutes), []);
        return this with { Day = Day with { Forecast = Day.Forecast with { Scenarios = reader.ReadScenarios(path, Day.Forecast) } } };
    }

    /// <summary>Every VPP's fleet on the day, by VPP id.</summary>
    public Dictionary<string, Fleet> BuildFleets() =>
        Day.Market.Vpps.ToDictionary(vpp => vpp.Id, vpp => new Fleet(Ders[vpp.Id], Day.Horizon, Day.Forecast.TemperatureC, Day.LocalDay));

    private static (Market? Market, DateOnly Date, Network? Network) ReadMarketFiles(string folder, InputProblemList problems, List<string> notes)
    {
        if (!Directory.Exists(folder))
        {
            throw new BadInputException(folder, null, "there is no such folder");
        }

        var network = problems.Try(() => NetworkReader.Read(Path.Combine(folder, "network.m"), notes));
        var (market, date) = problems.Try(() => MarketReader.Read(Path.Combine(folder, "market.json"), network, problems, notes));
        return (market, date, network);
    }
}
