using DerMarket.Cases.Text;

namespace DerMarket.Cases.Reading;

/// <summary>The unit of one row's levels, so that batteries and heat pumps can share the same columns.</summary>
/// <param name="PerUnit">How many of it make a MWh, or a degree.</param>
internal sealed record LevelUnit(string Name, double PerUnit)
{
    public const string Column = "level_unit";

    public static readonly LevelUnit Celsius = new("C", 1);

    /// <summary>Null if the row names none.</summary>
    public static LevelUnit? Of(CsvRow row) =>
        row.Text(Column).ToLowerInvariant() switch
        {
            "" => null,
            "kwh" => new LevelUnit("kWh", 1000),
            "mwh" => new LevelUnit("MWh", 1),
            "c" or "°c" or "degc" => Celsius,
            _ => throw row.Problem($"{Column} is {TextParser.Quote(row.Text(Column))}, but must be kWh, MWh or C"),
        };
}
