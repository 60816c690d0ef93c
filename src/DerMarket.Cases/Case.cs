using DerMarket.Agent.Sessions;
using DerMarket.Cases.Files;
using DerMarket.Cases.Reading;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Fleets;
using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Sessions;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Scenarios;

namespace DerMarket.Cases;

/// <summary>A case folder: one delivery day, with the DERs that only the agents may see.</summary>
/// <param name="Ders">Those that count on the day, by VPP id.</param>
/// <param name="Notes">What the files hold and the model ignores, and what was assumed or generated.</param>
internal sealed record Case(MarketDay Day, ILookup<string, Der> Ders, IReadOnlyList<string> Notes)
{
    /// <summary>
    /// The rows of ders.csv that do not count on this day: those of other dates, and those outranked.
    /// </summary>
    public (string VppId, Der Der)[] OtherDaysDers { get; init; } = [];

    /// <summary>By VPP id: the charging sessions from which it offers.</summary>
    public ILookup<string, ChargingSession> Sessions { get; init; } = SessionsFile.None;

    public ChargerRow[] Chargers { get; init; } = [];

    /// <inheritdoc cref="FleetOptions.CarriesLevels"/>
    public bool CarriesLevels { get; init; }

    /// <exception cref="BadInputException">With every problem that could be found.</exception>
    /// <param name="overrides">Applied before scenarios are made, since their number depends on the method.</param>
    /// <param name="date">The delivery day, in place of market.json's.</param>
    public static Case Read(
        string folder,
        Func<SolverSettings, SolverSettings>? overrides = null,
        DateOnly? date = null
    )
    {
        var draft = PartlyReadCase.Read(folder, CaseFileRegistry.All, date);
        var given = draft.ToMarketDay();
        given = overrides is null
            ? given
            : given with
            {
                Market = given.Market with { Solver = overrides(given.Market.Solver) },
            };
        if (ForecastValidator.SizeProblem(given) is { } tooLarge)
        {
            throw new BadInputException(folder, null, tooLarge);
        }

        var (completed, note) = ScenarioGenerator.Complete(given, draft.History);
        return new Case(completed, draft.Ders!, note is null ? draft.Notes : [.. draft.Notes, note])
        {
            OtherDaysDers = draft.OtherDaysDers,
            Sessions = draft.Sessions,
            Chargers = draft.Chargers,
        };
    }

    public static Case WithoutDers(MarketDay day) => new(day, Array.Empty<Der>().ToLookup(der => ""), []);

    /// <summary>Reads only market.json, network.m and units.csv, which hold from day to day.</summary>
    /// <exception cref="BadInputException">With every problem that could be found.</exception>
    public static (Market Market, Network Network, IReadOnlyList<string> Notes) ReadMarket(string folder)
    {
        var draft = PartlyReadCase.Read(folder, CaseFileRegistry.Standing);
        return (draft.Market!, draft.Network!, draft.Notes);
    }

    /// <summary>
    /// Whether the folder is a VPP's list of DERs, with no day to check them against and no changing values that would
    /// need one.
    /// </summary>
    public static bool HoldsOnlyDers(string folder) =>
        !((string[])["forecast.csv", "baselines.csv", "limits.csv", "sites.csv"]).Any(file =>
            File.Exists(Path.Combine(folder, file))
        );

    public Case With(Func<Market, Market> change) => this with { Day = Day with { Market = change(Day.Market) } };

    public Case WithSolver(Func<SolverSettings, SolverSettings> change) =>
        With(market => market with { Solver = change(market.Solver) });

    /// <summary>The same day with one length for every VPP's base set. Null lets the agents choose.</summary>
    public Case WithHours(double? hours) =>
        With(market =>
            market with
            {
                Vpps = Array.ConvertAll(market.Vpps, vpp => vpp with { BaseSet = vpp.BaseSet with { Hours = hours } }),
            }
        );

    /// <summary>The same day with the scenarios of another file.</summary>
    /// <exception cref="BadInputException">With every problem that could be found.</exception>
    public Case WithScenarios(string path)
    {
        var reader = new ForecastReader(Day.Network, Day.LocalDay.PeriodStarts(Day.Market.PeriodMinutes), []);
        return this with
        {
            Day = Day with
            {
                Forecast = Day.Forecast with { Scenarios = reader.ReadScenarios(path, Day.Forecast), Pool = null },
            },
        };
    }

    /// <summary>Days as they really came, in the format of scenarios.csv. Finer rows are averaged.</summary>
    /// <param name="isLive">Gives a value for each dispatch of a live day, and not for each period.</param>
    /// <exception cref="BadInputException">With every problem that could be found.</exception>
    public SampleDay[] ReadActuals(string path, ICollection<string> notes, bool isLive = false)
    {
        var reader = new ForecastReader(Day.Network, Day.LocalDay.PeriodStarts(Day.Market.PeriodMinutes), notes);
        var days = reader.ReadActuals(path, Day.Forecast, Day.Market.PeriodMinutes, numbersSteps: isLive);
        var plausibility = new Plausibility(Day);
        var problems =
            from day in days
            from series in Day.Forecast.OrderedSeries().Zip(day.SeriesMw)
            select plausibility.Problem(series.First.Name, series.Second.MaxAbs());
        if (problems.FirstOrDefault(one => one is not null) is { } problem)
        {
            throw new BadInputException(path, null, problem);
        }

        var given = days[0].SeriesMw[0].Length / Day.Forecast.Periods;
        var wanted = isLive ? Day.Market.PeriodMinutes / Day.Market.DispatchMinutes : 1;
        if (given < wanted)
        {
            notes.Add($"{path} has fewer rows than the day has dispatches, so each holds until the next.");
        }

        return Array.ConvertAll(days, day => day with { SeriesMw = Array.ConvertAll(day.SeriesMw, Resampled) });

        double[] Resampled(double[] mw) =>
            wanted % given == 0 ? mw.Repeated(wanted / given) : mw.Repeated(wanted).Means(given);
    }

    /// <summary>The rows of ders.csv for all dates, by VPP id.</summary>
    public ILookup<string, Der> AllDers() =>
        Ders.SelectMany(fleet => fleet, (fleet, der) => (VppId: fleet.Key, Der: der))
            .Concat(OtherDaysDers)
            .ToLookup(row => row.VppId, row => row.Der);

    /// <summary>Every VPP's fleet on the day, by VPP id.</summary>
    public Dictionary<string, Fleet> BuildFleets()
    {
        var rows = AllDers();
        return Day.Market.Vpps.ToDictionary(
            vpp => vpp.Id,
            vpp => new Fleet(
                DatedStays
                    .On(Day.DeliveryDate, rows[vpp.Id])
                    .Select(der => der.DispatchedEvery(Day.Market.LiveDispatchMinutes, Day.Market.PeriodMinutes)),
                Day.Horizon,
                Day.Forecast.TemperatureC,
                Day.LocalDay,
                new FleetOptions
                {
                    CarriesLevels = CarriesLevels,
                    Sessions = SessionHistory.OfferFor(
                        Day.LocalDay,
                        Day.Horizon,
                        Sessions[vpp.Id].Select(SessionMapping.ToSession)
                    ),
                }
            )
        );
    }
}
