using System.Text.Json;
using System.Text.Json.Serialization;

namespace DerMarket.Grid.Markets;

/// <summary>
/// A unit's deployment prices over its fuel cost. A negative factor for down is a refund of the fuel that it saves.
/// In JSON it is one number, if both are the same.
/// </summary>
[JsonConverter(typeof(Converter))]
internal sealed record DeploymentFactor(double Up, double Down)
{
    public static DeploymentFactor Both(double factor) => new(factor, factor);

    private sealed class Converter : JsonConverter<DeploymentFactor>
    {
        public override DeploymentFactor Read(
            ref Utf8JsonReader reader,
            Type typeToConvert,
            JsonSerializerOptions options
        )
        {
            var (up, down) =
                reader.TokenType == JsonTokenType.Number
                    ? UpDown.Both(reader.GetDouble())
                    : JsonSerializer.Deserialize<UpDown>(ref reader, options)!;
            return new DeploymentFactor(up, down);
        }

        public override void Write(Utf8JsonWriter writer, DeploymentFactor value, JsonSerializerOptions options) =>
            JsonSerializer.Serialize<object>(
                writer,
                value.Up == value.Down ? value.Up : new UpDown(value.Up, value.Down),
                options
            );
    }
}
