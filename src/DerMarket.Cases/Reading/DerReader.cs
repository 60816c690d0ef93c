using DerMarket.Cases.Text;
using DerMarket.Core;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;

namespace DerMarket.Cases.Reading;

/// <summary>Reads ders.csv.</summary>
internal static class DerReader
{
    public static readonly string[] Required = ["id", "vpp", "type", "first_period", "last_period", "p_min_mw", "p_max_mw"];
    public static readonly string[] LevelColumns = ["level_min", "level_max", "level_initial", "level_final_min", "retention", "conversion"];

    /// <summary>Columns of the format that the model does not cover, with the one value of each that changes nothing.</summary>
    private static readonly Dictionary<string, double?> Unsupported = new() { ["charge_efficiency"] = 1, ["discharge_efficiency"] = 1, ["ramp_mw_per_h"] = null };

    /// <summary>The DERs by VPP id. A market or forecast that could not be read is null, and is not checked against.</summary>
    public static ILookup<string, Der> Read(string path, Market? market, Forecast? forecast)
    {
        var table = CsvTable.Read(path, "id", "vpp");
        table.RequireColumns(Required, [.. LevelColumns, .. Unsupported.Keys]);

        var vpps = market?.Vpps.ToDictionary(vpp => vpp.Id, StringComparer.OrdinalIgnoreCase);
        var firstLines = new Dictionary<(string Vpp, string Id), int>();
        var ders = ProblemList.ReadAll(table.Rows, row =>
        {
            var vpp = row.RequiredText("vpp");
            vpp = vpps is null ? vpp : vpps.GetValueOrDefault(vpp)?.Id ?? throw row.Problem($"VPP {Spelling.Quote(vpp)} is not in market.json");
            var der = ReadDer(row, forecast);
            return firstLines.TryAdd((vpp, der.Id), row.Line)
                ? (Vpp: vpp, Der: der)
                : throw row.Problem($"id {Spelling.Quote(der.Id)} is already used on line {firstLines[(vpp, der.Id)]}");
        }).ToLookup(entry => entry.Vpp, entry => entry.Der);

        return ders.FirstOrDefault(fleet => fleet.Count() > Limits.DersPerVpp) is { } tooLarge
            ? throw new BadInputException(path, null, $"{tooLarge.Key} has {tooLarge.Count()} DERs; the limit is {Limits.DersPerVpp} per VPP")
            : ders;
    }

    private static Der ReadDer(CsvRow row, Forecast? forecast)
    {
        foreach (var (column, _) in Unsupported.Where(entry => row.OptionalNumber(entry.Key) is { } value && value != entry.Value))
        {
            throw row.Problem($"{column} is not supported: losses and ramps are not modelled, and ignoring them could make an award undeliverable");
        }

        var kind = Spelling.Choice<DerKind>(row.Text("type")) ?? throw row.Problem($"type is {Spelling.Quote(row.Text("type"))}, but must be one of {Spelling.Choices<DerKind>()}");
        var der = new Der
        {
            Id = row.RequiredText("id"),
            Kind = kind,
            FirstPeriod = row.Integer("first_period"),
            LastPeriod = row.Integer("last_period"),
            MinPowerMw = row.Number("p_min_mw"),
            MaxPowerMw = row.Number("p_max_mw"),
            Level = kind == DerKind.Generator && LevelColumns[..4].All(column => row.OptionalNumber(column) is null or 0) ? null : ReadLevel(row),
        };

        var problem = DerRules.Problems(der).FirstOrDefault()
            ?? (der.LastPeriod > forecast?.Periods ? $"last_period is {der.LastPeriod}, but the forecast has {forecast.Periods} periods" : null)
            ?? (kind == DerKind.Thermal && forecast is { TemperatureC: null } ? "a thermal load needs a temperature column in forecast.csv" : null);
        return problem is null ? der : throw row.Problem(problem);
    }

    private static Level ReadLevel(CsvRow row) => new()
    {
        Min = row.Number("level_min"),
        Max = row.Number("level_max"),
        Initial = row.Number("level_initial"),
        FinalMin = row.OptionalNumber("level_final_min"),
        Retention = row.OptionalNumber("retention") ?? 1,
        Conversion = row.OptionalNumber("conversion") ?? 1,
    };
}
