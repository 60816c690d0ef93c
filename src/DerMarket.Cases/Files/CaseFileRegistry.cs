namespace DerMarket.Cases.Files;

/// <summary>The files of a case folder, in the order in which they are read.</summary>
internal static class CaseFileRegistry
{
    /// <summary>The files that hold from day to day.</summary>
    public static IReadOnlyList<ICaseFile> Standing { get; } = [new NetworkFile(), new UnitsFile(), new MarketFile()];

    public static IReadOnlyList<ICaseFile> All { get; } =
    [
        .. Standing,
        new ForecastFile(),
        new ScenariosFile(),
        new ForecastHistoryFile(),
        new DersFile(),
        new BaselinesFile(),
        new LimitsFile(),
        new SitesFile(),
        new SessionsFile(),
        new ChargersFile(),
        new BidsFile(),
        new OutagesFile(),
    ];
}
