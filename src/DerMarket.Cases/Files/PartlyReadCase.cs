using DerMarket.Cases.Text;
using DerMarket.Contracts;
using DerMarket.Core.Days;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Scenarios;

namespace DerMarket.Cases.Files;

/// <summary>
/// A case while its files are read. What could not be read is null, and later files are not checked against it.
/// </summary>
internal sealed class PartlyReadCase
{
    public const string TimesNeedMarket =
        "times need a sound market.json beside this file, with timeZone and periodMinutes; or give periods";

    /// <summary>The delivery day, in place of market.json's.</summary>
    public DateOnly? Date { get; private init; }

    public InputProblemList Problems { get; } = new();

    public List<string> Notes { get; } = [];

    public Network? Network { get; set; }

    /// <summary>The start-up costs in mpc.gencost, by row. Only those of units.csv count.</summary>
    public Dictionary<int, double> GencostStarts { get; set; } = [];

    public Market? Market { get; set; }

    public LocalDay? Day { get; set; }

    public Forecast? Forecast { get; set; }

    public Scenario[]? Scenarios { get; set; } = [];

    public ForecastErrorHistory History { get; set; } = ForecastErrorHistory.None;

    public ILookup<string, Der>? Ders { get; set; }

    /// <inheritdoc cref="Case.OtherDaysDers"/>
    public (string VppId, Der Der)[] OtherDaysDers { get; set; } = [];

    public ChargerRow[] Chargers { get; set; } = [];

    /// <inheritdoc cref="Case.Sessions"/>
    public ILookup<string, ChargingSession> Sessions { get; set; } = SessionsFile.None;

    /// <summary>What further files change in the day, once all are sound.</summary>
    public List<Func<MarketDay, MarketDay>> Amendments { get; } = [];

    public DateTimeOffset[]? PeriodStarts => Day?.PeriodStarts(Market!.PeriodMinutes);

    /// <exception cref="BadInputException">With every problem that could be found.</exception>
    public static PartlyReadCase Read(string folder, IEnumerable<ICaseFile> files, DateOnly? date = null)
    {
        if (!Directory.Exists(folder))
        {
            throw new BadInputException(folder, null, "there is no such folder");
        }

        var draft = new PartlyReadCase { Date = date };
        foreach (var file in files)
        {
            var path = Path.Combine(folder, file.Name);
            if (!file.IsOptional || File.Exists(path))
            {
                draft.Problems.Try(() => file.Read(path, draft));
            }
        }

        draft.Problems.ThrowIfAny();
        return draft;
    }

    /// <summary>What times mean in a folder that is no whole case. Null if it has no market.json.</summary>
    public static (LocalDay Day, int PeriodMinutes)? DayIn(string folder, DateOnly date) =>
        File.Exists(Path.Combine(folder, "market.json")) && Read(folder, [new MarketFile()]).Market is { } market
            ? (new LocalDay(date, market.Zone), market.PeriodMinutes)
            : null;

    /// <summary>Changes each row for other days, given the same DER's row that counts on this one.</summary>
    public void ChangeOtherDays(Func<Der, Der, Der> change)
    {
        var counted = Ders!.SelectMany(fleet => fleet, (fleet, der) => ((fleet.Key, der.Id), der)).ToDictionary();
        OtherDaysDers = InputProblemList.ReadAll(OtherDaysDers, row =>
            counted.TryGetValue((row.VppId, row.Der.Id), out var today) ? (row.VppId, change(row.Der, today)) : row
        );
    }

    public MarketDay ToMarketDay() =>
        Amendments.Aggregate(
            new MarketDay(Day!.Date, Market!, Network!, Forecast! with { Scenarios = Scenarios! }),
            (day, amend) => amend(day)
        );
}
