using DerMarket.Cases.Files;
using DerMarket.Cases.Reading;
using DerMarket.Cases.Text;
using DerMarket.Core.Days;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Cases;

/// <summary>
/// The folder of a running market. Unlike a case it need hold no forecast and no DERs, and its forecast may have any
/// days.
/// </summary>
/// <param name="ForecastDays">The whole days of forecast.csv.</param>
internal sealed record MarketFolder(
    Market Market,
    Network Network,
    DateOnly[] ForecastDays,
    int Ders,
    int Sessions,
    IReadOnlyList<string> Notes
)
{
    /// <summary>A folder with one of these is about one day, and so must be a whole case.</summary>
    private static readonly ICaseFile[] OneDayFiles =
    [
        new ScenariosFile(),
        new BaselinesFile(),
        new LimitsFile(),
        new SitesFile(),
        new BidsFile(),
        new OutagesFile(),
    ];

    private static readonly ICaseFile[] FleetFiles = [new DersFile(), new SessionsFile(), new ChargersFile()];

    /// <summary>Whether a folder holds, or is meant to hold, all that its deliveryDate needs to be cleared.</summary>
    public static bool IsCase(string folder) =>
        OneDayFiles.Any(file => Has(folder, file))
        || (Has(folder, new ForecastFile()) && FleetFiles.Any(file => Has(folder, file)) && !IsForOtherDays(folder));

    /// <summary>The whole days of a case's forecast.csv, each of which is read.</summary>
    /// <exception cref="BadInputException">With every problem that could be found.</exception>
    public static DateOnly[] ReadForecastDays(string folder, MarketDay own) =>
        WholeDays((new ForecastDays(ForecastPath(folder), own.Market, own.Network, []), own.LocalDay));

    /// <summary>Reads every file that the folder has.</summary>
    /// <inheritdoc cref="ReadForecastDays" path="/exception"/>
    public static MarketFolder Read(string folder)
    {
        List<string> notes = [];
        var days = Has(folder, new ForecastFile()) ? WholeDays(ForecastIn(folder, notes)) : [];
        var draft = PartlyReadCase.Read(
            folder,
            CaseFileRegistry.All.Where(file => Has(folder, file) || CaseFileRegistry.Standing.Contains(file)),
            days is [var first, ..] ? first : null
        );
        return new MarketFolder(
            draft.Market!,
            draft.Network!,
            days,
            (draft.Ders?.Sum(fleet => fleet.Count()) ?? 0) + draft.OtherDaysDers.Length,
            draft.Sessions.Sum(own => own.Count()),
            [.. draft.Notes.Union(notes)]
        );
    }

    private static bool Has(string folder, ICaseFile file) => File.Exists(Path.Combine(folder, file.Name));

    private static string ForecastPath(string folder) => Path.Combine(folder, ForecastFile.FileName);

    private static DateOnly[] WholeDays((ForecastDays File, LocalDay DeliveryDay) forecast) =>
        Array.ConvertAll(forecast.File.All(forecast.DeliveryDay), one => one.Day.Date);

    /// <summary>A file that cannot be read is taken as the case's, whose reader then says why.</summary>
    private static bool IsForOtherDays(string folder) =>
        new InputProblemList().Try(() =>
            ForecastIn(folder, []) is var (file, usual) && !file.Dates(usual).Contains(usual.Date)
        );

    private static (ForecastDays File, LocalDay DeliveryDay) ForecastIn(string folder, ICollection<string> notes)
    {
        var standing = PartlyReadCase.Read(folder, CaseFileRegistry.Standing);

        return (new ForecastDays(ForecastPath(folder), standing.Market!, standing.Network, notes), standing.Day!);
    }
}
