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

    /// <summary>Reads every file that the folder has.</summary>
    /// <returns>Null for the case of one day, which <see cref="Case.Read"/> is for.</returns>
    /// <exception cref="BadInputException">With every problem that could be found.</exception>
    public static MarketFolder? Read(string folder)
    {
        if (OneDayFiles.Any(Has))
        {
            return null;
        }

        // Their problems are reported below, with all the others.
        var standing = new InputProblemList().Try(() => PartlyReadCase.Read(folder, CaseFileRegistry.Standing));
        List<string> notes = [];
        var forecast =
            standing is not null && Has(new ForecastFile())
                ? new InputProblemList().Try(() =>
                    new ForecastDays(
                        Path.Combine(folder, ForecastFile.FileName),
                        standing.Market!,
                        standing.Network,
                        notes
                    )
                )
                : null;
        if (Has(new ForecastFile()) && FleetFiles.Any(Has) && forecast is not { HasSeveralDays: true })
        {
            return null;
        }

        LocalDay[] days = [.. forecast?.All(standing!.Day!).Select(one => one.Day) ?? []];
        var draft = PartlyReadCase.Read(
            folder,
            CaseFileRegistry.All.Where(file => Has(file) || CaseFileRegistry.Standing.Contains(file)),
            days.FirstOrDefault()?.Date
        );
        return new MarketFolder(
            draft.Market!,
            draft.Network!,
            Array.ConvertAll(days, day => day.Date),
            (draft.Ders?.Sum(fleet => fleet.Count()) ?? 0) + draft.OtherDaysDers.Length,
            draft.Sessions.Sum(own => own.Count()),
            [.. draft.Notes.Union(notes)]
        );

        bool Has(ICaseFile file) => File.Exists(Path.Combine(folder, file.Name));
    }
}
