using DerMarket.Cases.Text;
using DerMarket.Grid.Forecasts;
using static DerMarket.Cases.Importing.RtsGmlcNetwork;

namespace DerMarket.Cases.Importing;

/// <summary>Where some series are.</summary>
/// <param name="RealTime">Null if there is no such file.</param>
/// <param name="Column">As a key. Null for all of them.</param>
internal sealed record SeriesFiles(SeriesKind Kind, string DayAhead, string? RealTime, string? Column = null);

/// <summary>
/// A folder in RTS-GMLC's format: laid out as that is published, or as its timeseries_pointers.csv says.
/// </summary>
internal sealed class RtsGmlcLayout(string folder)
{
    private static readonly (string Name, SeriesKind Kind)[] Published =
    [
        ("regional_Load", SeriesKind.Load),
        ("wind", SeriesKind.Wind),
        ("pv", SeriesKind.Solar),
        ("rtpv", SeriesKind.Solar),
        ("hydro", SeriesKind.Hydro),
    ];

    /// <summary>The folder of bus.csv, branch.csv and gen.csv.</summary>
    public string Tables { get; } =
        File.Exists(Path.Combine(folder, "bus.csv")) ? folder : Path.Combine(folder, "SourceData");

    private string Pointers => Path.Combine(Tables, "timeseries_pointers.csv");

    public SeriesFiles[] Series(CsvRow[] generators) =>
        File.Exists(Pointers) && Find("DAY_AHEAD_regional_Load.csv") is null
            ? ByPointers(generators)
            : Array.ConvertAll(Published, one => new SeriesFiles(
                one.Kind,
                Find($"DAY_AHEAD_{one.Name}.csv")
                    ?? throw new BadInputException(
                        folder,
                        null,
                        $"there is no DAY_AHEAD_{one.Name}.csv under timeseries_data_files"
                    ),
                Find($"REAL_TIME_{one.Name}.csv")
            ));

    private static SeriesKind? KindOf(CsvRow pointer, CsvRow[] generators) =>
        (
            Key(pointer.Text("parameter")),
            Array
                .Find(generators, row => row.Text(Key("GEN UID")) == pointer.Text("object"))
                ?.Text(Key("Unit Type"))
                .ToUpperInvariant()
        ) switch
        {
            ("mw_load", _) => SeriesKind.Load,
            ("pmax_mw", "WIND") => SeriesKind.Wind,
            ("pmax_mw", "PV" or "RTPV" or "SOLAR") => SeriesKind.Solar,
            ("pmax_mw", "HYDRO" or "ROR") => SeriesKind.Hydro,
            _ => null,
        };

    private string? Find(string file) =>
        Path.Combine(folder, "timeseries_data_files") is var series && Directory.Exists(series)
            ? Directory.GetFiles(series, file, SearchOption.AllDirectories).FirstOrDefault()
            : null;

    private SeriesFiles[] ByPointers(CsvRow[] generators)
    {
        var table = Table(Pointers, "Simulation");
        var rows = table
            .Rows.Where(row => KindOf(row, generators) is not null)
            .ToLookup(row => Key(row.Text("simulation")));
        var series = InputProblemList.ReadAll(rows["day_ahead"], row => new SeriesFiles(
            KindOf(row, generators)!.Value,
            FileOf(row),
            rows["real_time"]
                .Where(other =>
                    other.Text("object") == row.Text("object") && other.Text("parameter") == row.Text("parameter")
                )
                .Select(FileOf)
                .FirstOrDefault(),
            Key(row.RequiredText("object"))
        ));
        return series.Any(one => one.Kind == SeriesKind.Load)
            ? series
            : throw table.HeaderProblem("no row points to a DAY_AHEAD MW Load");

        string FileOf(CsvRow row) => Path.Combine(Tables, row.RequiredText(Key("Data File")).Replace('\\', '/'));
    }
}
