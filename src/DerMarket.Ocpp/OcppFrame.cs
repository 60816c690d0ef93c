using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Unicode;

namespace DerMarket.Ocpp;

internal enum FrameKind
{
    Call = 2,
    Result = 3,
    Error = 4,
}

/// <summary>A frame that is answered with a CALLERROR.</summary>
/// <param name="code">One of OCPP-J's error codes.</param>
internal sealed class OcppException(string code, string reason) : Exception(reason)
{
    public string Code => code;
}

/// <summary>
/// One frame of OCPP-J: [2, id, action, payload], [3, id, payload] or [4, id, code, description, details].
/// </summary>
/// <param name="Name">A call's action, or an error's code.</param>
internal sealed record OcppFrame(FrameKind Kind, string Id, string Name, JsonElement Payload)
{
    public const int MaxBytes = 256 << 10;

    /// <summary>The id under which a frame is answered whose own cannot be read.</summary>
    public const string UnknownId = "-1";

    private const int MaxIdLength = 36;

    /// <summary>Chargers add fields of their own, and write numbers as strings. Neither does any harm.</summary>
    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    /// <returns>Null for what is no frame.</returns>
    public static OcppFrame? Read(ReadOnlySpan<byte> text)
    {
        try
        {
            return (Utf8.IsValid(text) ? JsonSerializer.Deserialize<JsonElement[]>(text) : null) switch
            {
                [var kind, var id, var action, var payload] when Is(kind, FrameKind.Call) => Of(
                    FrameKind.Call,
                    id,
                    action.GetString(),
                    payload
                ),
                [var kind, var id, var payload] when Is(kind, FrameKind.Result) => Of(
                    FrameKind.Result,
                    id,
                    "",
                    payload
                ),
                [var kind, var id, var code, ..] when Is(kind, FrameKind.Error) => Of(
                    FrameKind.Error,
                    id,
                    code.GetString(),
                    default
                ),
                _ => null,
            };
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return null;
        }

        static bool Is(JsonElement kind, FrameKind wanted) => kind.TryGetInt32(out var number) && number == (int)wanted;

        static OcppFrame? Of(FrameKind kind, JsonElement id, string? name, JsonElement payload) =>
            id.GetString() is { Length: > 0 and <= MaxIdLength } text && name is not null
                ? new(kind, text, name, payload)
                : null;
    }

    public static byte[] Call(string id, string action, object payload) => Write(FrameKind.Call, id, action, payload);

    public static byte[] Result(string id, object payload) => Write(FrameKind.Result, id, payload);

    public static byte[] Error(string id, OcppException error) =>
        Write(FrameKind.Error, id, error.Code, error.Message, new { });

    /// <exception cref="OcppException">It is not of that form.</exception>
    public T PayloadAs<T>()
        where T : class
    {
        try
        {
            return Payload.Deserialize<T>(Json) ?? throw new JsonException();
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw new OcppException("FormationViolation", "the payload lacks a field, or has one of the wrong type");
        }
    }

    private static byte[] Write(FrameKind kind, params object[] parts) =>
        JsonSerializer.SerializeToUtf8Bytes<object[]>([(int)kind, .. parts], Json);
}
