using DerMarket.Cases.Text;

namespace DerMarket.Cases.Reading;

/// <summary>
/// A value of ders.csv, with the columns that it may stand in and how many of each one's unit make a MW or MWh.
/// </summary>
internal sealed record DerColumn(params (string Name, double PerUnit)[] Choices)
{
    public string Name => Choices[0].Name;

    public static DerColumn Power(string name) => new((name, 1), (name.Replace("_mw", "_kw"), 1000));

    /// <summary>Whether the row's <see cref="LevelUnit"/> applies to the first of its columns.</summary>
    private bool IsLevel { get; init; }

    /// <summary>The columns that a file with this value may have.</summary>
    public IEnumerable<string> Names => Choices.Select(choice => choice.Name).Concat(IsLevel ? [LevelUnit.Column] : []);

    public static DerColumn Level(string name) =>
        new((name, 1), ($"{name}_mwh", 1), ($"{name}_kwh", 1000)) { IsLevel = true };

    /// <summary>A problem, if the table has none of its columns.</summary>
    public string[] MissingFrom(CsvTable table) =>
        Choices.Any(choice => table.Has(choice.Name))
            ? []
            : [$"column {string.Join(" or ", Choices.Select(choice => choice.Name))} is missing"];

    /// <summary>The column that the row fills, if any.</summary>
    public (string Name, double PerUnit)? FilledIn(CsvRow row) =>
        Array.FindAll(Choices, choice => row.Text(choice.Name).Length > 0) switch
        {
            [] => null,
            [var only] => IsLevel ? InUnitOf(row, only) : only,
            var several => throw row.Problem($"{several[0].Name} and {several[1].Name} are both given: keep one"),
        };

    public double? Optional(CsvRow row) => FilledIn(row) is var (name, perUnit) ? row.Number(name) / perUnit : null;

    public double Required(CsvRow row) =>
        Optional(row)
        ?? throw row.Problem($"{Array.Find(Choices, choice => row.Table.Has(choice.Name)).Name ?? Name} is empty");

    private (string Name, double PerUnit) InUnitOf(CsvRow row, (string Name, double PerUnit) column) =>
        LevelUnit.Of(row) switch
        {
            null => column,
            var unit when column.Name == Name || unit.PerUnit == column.PerUnit => (column.Name, unit.PerUnit),
            var unit => throw row.Problem($"{column.Name} is given, but {LevelUnit.Column} is {unit.Name}"),
        };
}

internal static class DerFileColumns
{
    public static readonly DerColumn MinPower = DerColumn.Power("p_min_mw");
    public static readonly DerColumn MaxPower = DerColumn.Power("p_max_mw");
    public static readonly DerColumn Ramp = DerColumn.Power("ramp_mw_per_h");
    public static readonly DerColumn Baseline = DerColumn.Power("baseline_mw");
    public static readonly DerColumn MinRunning = DerColumn.Power("p_running_min_mw");
    public static readonly DerColumn SiteMin = DerColumn.Power("site_min_mw");
    public static readonly DerColumn SiteMax = DerColumn.Power("site_max_mw");
    public static readonly DerColumn LevelMin = DerColumn.Level("level_min");
    public static readonly DerColumn LevelMax = DerColumn.Level("level_max");
    public static readonly DerColumn LevelInitial = DerColumn.Level("level_initial");
    public static readonly DerColumn LevelFinalMin = DerColumn.Level("level_final_min");
    public static readonly DerColumn[] Levels = [LevelMin, LevelMax, LevelInitial, LevelFinalMin];

    public static readonly string[] Required = ["id", "vpp", "type"];

    public static readonly string[] Optional =
    [
        "first_period",
        "last_period",
        "available_from",
        "available_until",
        "retention",
        "conversion",
        "charge_efficiency",
        "discharge_efficiency",
        "site",
        "date",
        .. Levels
            .Concat([MinPower, MaxPower, Ramp, Baseline, MinRunning, SiteMin, SiteMax])
            .SelectMany(column => column.Names)
            .Distinct(),
    ];

    /// <summary>A problem for each column that the table lacks and no row can do without.</summary>
    public static IEnumerable<string> Missing(CsvTable table)
    {
        foreach (var problem in MinPower.MissingFrom(table).Concat(MaxPower.MissingFrom(table)))
        {
            yield return problem;
        }

        if (
            !(table.Has("first_period") && table.Has("last_period"))
            && !(table.Has("available_from") && table.Has("available_until"))
        )
        {
            yield return "the columns first_period and last_period, or available_from and available_until, are missing";
        }
    }
}
