namespace DerMarket.Core;

/// <summary>The largest inputs that are accepted, in files and in messages. All are well above real use.</summary>
internal static class InputLimits
{
    /// <summary>The most periods in a day: a 25-hour day of five-minute periods.</summary>
    public const int Periods = 300;

    public const int Scenarios = 1_000;

    public const int Vpps = 1_000;

    public const int DersPerVpp = 200_000;

    /// <summary>
    /// The most registrations that one agent holds, including those for single dates and those withdrawn.
    /// </summary>
    public const int Registrations = 2_000_000;

    /// <summary>The most DER states that owners report to one agent for one day.</summary>
    public const int DerStates = 100_000;

    /// <summary>The most charging sessions that one agent holds.</summary>
    public const int Sessions = 500_000;

    /// <summary>Of one VPP.</summary>
    public const int Chargers = 50_000;

    /// <summary>The most outages on one day.</summary>
    public const int Outages = 1_000;

    /// <summary>The most days of a forecast that are submitted at once.</summary>
    public const int ForecastDays = 31;

    /// <summary>The most vertices in one VPP's published set.</summary>
    public const int Vertices = 500;

    /// <summary>The most stores in one VPP's offer.</summary>
    public const int Stores = 64;

    /// <summary>The most days that awards are sized on, rehearsed on or replayed on.</summary>
    public const int OperatedDays = 10_000;

    /// <summary>The limit on listed outages × branches. Each pair has a distribution factor.</summary>
    public const int Contingencies = 25_000_000;

    public const int Buses = 10_000;

    /// <summary>No number's magnitude is above this; solvers take much larger ones for infinity.</summary>
    public const double Magnitude = 1e12;

    /// <summary>
    /// The limit on (buses + units + VPPs) × periods × (scenarios + 1). The dispatch takes a few kilobytes for each.
    /// </summary>
    public const int DispatchSize = 5_000_000;

    public const int CsvBytes = 64 << 20;

    public const int CsvRows = 1_000_000;

    public const int CsvColumns = 50_000;

    public const int CsvCells = 5_000_000;

    /// <summary>
    /// The most files in an archive or a workbook. Unpacked, they may together be as large as a CSV file.
    /// </summary>
    public const int ArchiveEntries = 1_000;

    public const int JsonBytes = 1 << 20;
    public const int ResultBytes = 512 << 20;

    public const int NetworkBytes = 16 << 20;

    /// <summary>The most rows in all matrices of a network file together.</summary>
    public const int NetworkRows = 200_000;

    /// <summary>The most numbers in one matrix that a network file computes.</summary>
    public const int NetworkCells = 2_000_000;
}
