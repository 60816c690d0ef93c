using DerMarket.Cases.Matpower;
using DerMarket.Cases.Reading;
using DerMarket.Cases.Text;
using DerMarket.Core.Days;
using DerMarket.Fleets;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Cases;

/// <summary>A case folder: one delivery day, with the DERs that only the agents may see.</summary>
/// <param name="Ders">By VPP id.</param>
/// <param name="Notes">What the files hold and the model ignores.</param>
public sealed record Case(MarketDay Day, ILookup<string, Der> Ders, IReadOnlyList<string> Notes)
{
    /// <exception cref="BadInputException">With every problem that could be found.</exception>
    public static Case Read(string folder)
    {
        var (problems, notes) = (new ProblemList(), new List<string>());
        var (market, date, network) = ReadMarketFiles(folder, problems, notes);
        var reader = market is null || network is null ? null : ReaderFor(market, date, network);
        var forecast = problems.Try(() => reader?.ReadForecast(Path.Combine(folder, "forecast.csv")));
        var scenarios = forecast is null ? null : problems.Try(() => reader?.ReadScenarios(Path.Combine(folder, "scenarios.csv"), forecast));
        var ders = problems.Try(() => DerReader.Read(Path.Combine(folder, "ders.csv"), market, forecast));
        problems.ThrowIfAny();
        return new Case(new MarketDay(date, market!, network!, forecast! with { Scenarios = scenarios! }), ders!, notes);
    }

    /// <summary>Reads only market.json and network.m, which hold from day to day.</summary>
    /// <exception cref="BadInputException">With every problem that could be found.</exception>
    public static (Market Market, Network Network, IReadOnlyList<string> Notes) ReadMarket(string folder)
    {
        var (problems, notes) = (new ProblemList(), new List<string>());
        var (market, _, network) = ReadMarketFiles(folder, problems, notes);
        problems.ThrowIfAny();
        return (market!, network!, notes);
    }

    public Case With(Func<Market, Market> change) => this with { Day = Day with { Market = change(Day.Market) } };

    /// <summary>The same day with the scenarios of another file.</summary>
    /// <exception cref="BadInputException">With every problem that could be found.</exception>
    public Case WithScenarios(string path) =>
        this with { Day = Day with { Forecast = Day.Forecast with { Scenarios = ReaderFor(Day.Market, Day.DeliveryDate, Day.Network).ReadScenarios(path, Day.Forecast) } } };

    /// <summary>Every VPP's fleet on the day, by VPP id.</summary>
    public Dictionary<string, Fleet> BuildFleets() =>
        Day.Market.Vpps.ToDictionary(vpp => vpp.Id, vpp => new Fleet(Ders[vpp.Id], Day.Horizon, Day.Forecast.TemperatureC));

    private static ForecastReader ReaderFor(Market market, DateOnly date, Network network) => new(network, new LocalDay(date, market.Zone).PeriodStarts(market.PeriodMinutes));

    private static (Market? Market, DateOnly Date, Network? Network) ReadMarketFiles(string folder, ProblemList problems, List<string> notes)
    {
        if (!Directory.Exists(folder))
        {
            throw new BadInputException(folder, null, "there is no such folder");
        }

        var network = problems.Try(() => NetworkReader.Read(Path.Combine(folder, "network.m"), notes));
        var (market, date) = problems.Try(() => MarketReader.Read(Path.Combine(folder, "market.json"), network));
        return (market, date, network);
    }
}
