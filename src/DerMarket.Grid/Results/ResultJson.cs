using System.Text.Json;
using System.Text.Json.Serialization;

namespace DerMarket.Grid.Results;

/// <summary>How result.json is written, and the files like it.</summary>
internal static class ResultJson
{
    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        WriteIndented = true,
        NewLine = "\n",
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        Converters =
        {
            new JsonStringEnumConverter(JsonNamingPolicy.CamelCase),
            new OneLineSeriesConverter(),
            new OneLineConverter<bool>(),
            new OneLineConverter<NoAwardReason?>(),
        },
    };

    private static readonly JsonSerializerOptions OneLine = new()
    {
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase) },
    };

    public static T? Read<T>(string json) => JsonSerializer.Deserialize<T>(json, Json);

    public static string Write<T>(T value) => JsonSerializer.Serialize(value, Json) + "\n";

    private sealed class OneLineConverter<T> : JsonConverter<T[]>
    {
        public override T[]? Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            JsonSerializer.Deserialize<T[]>(ref reader, OneLine);

        public override void Write(Utf8JsonWriter writer, T[] value, JsonSerializerOptions options) =>
            writer.WriteRawValue(JsonSerializer.Serialize(value, OneLine));
    }

    /// <summary>Writes a day's values on one line, so that people can read the file.</summary>
    private sealed class OneLineSeriesConverter : JsonConverter<double[]>
    {
        public override double[]? Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            JsonSerializer.Deserialize<double[]>(ref reader);

        // Adding zero turns −0 into 0.
        public override void Write(Utf8JsonWriter writer, double[] value, JsonSerializerOptions options) =>
            writer.WriteRawValue(JsonSerializer.Serialize(Array.ConvertAll(value, number => number + 0.0)));
    }
}
