using System.Text.Json;
using System.Text.Json.Serialization;

namespace DerMarket.Grid.Markets;

/// <summary>The losses that a day's awards provide for.</summary>
/// <param name="Outages">The rows of mpc.branch whose loss, one at a time, must overload no other.</param>
internal sealed record SecuritySettings(int[] Outages)
{
    /// <summary>What contingency reserve covers. Default: none is bought.</summary>
    public UnitLoss? UnitLoss { get; init; }

    /// <summary>Contingency reserve comes within this time. Default: 10. From 1 to 60.</summary>
    public double ResponseMinutes { get; init; } = 10;

    /// <summary>It lasts this long. Default: 60. From 1 to 480.</summary>
    public double SustainMinutes { get; init; } = 60;
}

/// <param name="Mw">Null for all that the lost unit may be giving, which is "largest" in JSON.</param>
[JsonConverter(typeof(Converter))]
internal sealed record UnitLoss(double? Mw)
{
    public const string Largest = "largest";

    private sealed class Converter : JsonConverter<UnitLoss>
    {
        public override UnitLoss Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            new(reader.TokenType == JsonTokenType.Number ? reader.GetDouble() : null);

        public override void Write(Utf8JsonWriter writer, UnitLoss value, JsonSerializerOptions options) =>
            JsonSerializer.Serialize(writer, (object?)value.Mw ?? Largest, options);
    }
}
