using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace DerMarket.Contracts;

/// <summary>A message is not what the contract says.</summary>
public sealed class BadMessageException(string reason) : Exception(reason);

/// <summary>Messages as they travel: a type name, and a JSON body.</summary>
public static class Wire
{
    public const int MaxBytes = 16 << 20;

    private const double MaxMagnitude = 1e12;

    /// <summary>Every message by its type name, such as dermarket.v1.set-offered.</summary>
    public static IReadOnlyDictionary<string, Type> Types { get; } =
        typeof(IMessage)
            .Assembly.GetExportedTypes()
            .Where(type => type.IsClass && type.IsAssignableTo(typeof(IMessage)))
            .ToDictionary(NameOf);

    internal static JsonSerializerOptions Json { get; } =
        new()
        {
            PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
            RespectNullableAnnotations = true,
            RespectRequiredConstructorParameters = true,
            AllowDuplicateProperties = false,
            DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
            TypeInfoResolver = new DefaultJsonTypeInfoResolver(),
            Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase, allowIntegerValues: false) },
        };

    public static string NameOf(Type type) => "dermarket.v1." + JsonNamingPolicy.KebabCaseLower.ConvertName(type.Name);

    public static byte[] Encode(object value) => JsonSerializer.SerializeToUtf8Bytes(value, value.GetType(), Json);

    /// <summary>A hash that is equal for equal content, however its sender spaced or ordered the JSON.</summary>
    internal static string Digest(object value) =>
        Convert.ToHexStringLower(SHA256.HashData(Encode(value)).AsSpan(0, 16));

    /// <exception cref="BadMessageException">With the reason.</exception>
    public static IMessage Decode(string? typeName, ReadOnlySpan<byte> body)
    {
        if (body.Length > MaxBytes)
        {
            throw new BadMessageException($"the message has {body.Length} bytes; the limit is {MaxBytes}");
        }

        if (typeName is null || !Types.TryGetValue(typeName, out var type))
        {
            throw new BadMessageException(
                typeName is null ? "the message has no type" : $"the type {Printable(typeName)} is not in the contract"
            );
        }

        try
        {
            return (IMessage)Read(body, type);
        }
        catch (JsonException error)
        {
            throw new BadMessageException($"the body is not a valid {typeName}: {Printable(error.Message)}");
        }
    }

    /// <summary>
    /// Holds a message that was made in this process to the rules of one that was decoded, except for its size.
    /// </summary>
    /// <exception cref="BadMessageException">With the reason.</exception>
    internal static T Checked<T>(T message)
        where T : IMessage
    {
        try
        {
            return (T)Read(Encode(message), message.GetType());
        }
        catch (Exception error) when (error is JsonException or ArgumentException)
        {
            throw new BadMessageException(error is JsonException ? Printable(error.Message) : "a number is not finite");
        }
    }

    /// <summary>Reads a body that is no message of the contract by the same rules.</summary>
    /// <exception cref="BadMessageException">With the reason.</exception>
    internal static T DecodeBody<T>(ReadOnlySpan<byte> body)
    {
        try
        {
            return (T)Read(body, typeof(T));
        }
        catch (JsonException error)
        {
            throw new BadMessageException($"the body is not valid: {Printable(error.Message)}");
        }
    }

    /// <summary>Another party's text, made safe for a log line or a header.</summary>
    internal static string Printable(string text) =>
        string.Concat(text.Take(300).Select(c => char.IsControl(c) ? ' ' : c));

    private static object Read(ReadOnlySpan<byte> body, Type type)
    {
        CheckValues(body);
        var value = JsonSerializer.Deserialize(body, type, Json) ?? throw new JsonException("The body is null.");
        return TimeWithoutOffset(value, body) is { } property
            ? throw new JsonException($"The time in {property} has no offset, such as Z or +01:00.")
            : value;
    }

    /// <summary>The serializer would read such a time in this machine's zone.</summary>
    private static string? TimeWithoutOffset(object message, ReadOnlySpan<byte> body)
    {
        return message switch
        {
            MeasurementTaken => Find([JsonElement.Parse(body)], "at"),
            SessionsReported => Find(JsonElement.Parse(body).GetProperty("sessions").EnumerateArray(), "start", "end"),
            ChargingRequested { Need: not null } => Find([JsonElement.Parse(body).GetProperty("need")], "departure"),
            _ => null,
        };

        static string? Find(IEnumerable<JsonElement> objects, params string[] properties) =>
            Array.Find(properties, name =>
                objects.Any(one => one.GetProperty(name).GetDateTime().Kind == DateTimeKind.Unspecified)
            );
    }

    /// <summary>What the types cannot say: numbers are finite, and lists hold no nulls.</summary>
    private static void CheckValues(ReadOnlySpan<byte> body)
    {
        var reader = new Utf8JsonReader(body);
        for (var previous = JsonTokenType.None; reader.Read(); previous = reader.TokenType)
        {
            if (
                reader.TokenType == JsonTokenType.Number
                && !(reader.TryGetDouble(out var number) && Math.Abs(number) <= MaxMagnitude)
            )
            {
                throw new JsonException($"The number at byte {reader.TokenStartIndex} is not between -1e12 and 1e12.");
            }

            if (reader.TokenType == JsonTokenType.Null && previous != JsonTokenType.PropertyName)
            {
                throw new JsonException($"There is a null in place of a value at byte {reader.TokenStartIndex}.");
            }
        }
    }
}
