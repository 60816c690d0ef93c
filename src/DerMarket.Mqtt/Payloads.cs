using System.Text.Json;
using System.Text.Json.Serialization;
using DerMarket.Agent.Devices;

namespace DerMarket.Mqtt;

/// <summary>The JSON of the MQTT messages.</summary>
internal static class Payloads
{
    public const int MaxStateBytes = 4 << 10;

    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        RespectRequiredConstructorParameters = true,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    };

    public static byte[] Setpoint(DeviceSetpoint setpoint) =>
        JsonSerializer.SerializeToUtf8Bytes(
            new
            {
                PowerKw = setpoint.PowerKw + 0.0,
                From = setpoint.From.UtcDateTime,
                Until = setpoint.Until.UtcDateTime,
                setpoint.RunningKw,
            },
            Json
        );

    /// <summary>
    /// Makes a DER's setpoint a sensor in Home Assistant. It has no value once the setpoint has ended.
    /// </summary>
    public static byte[] Discovery(Topics topics, string derId)
    {
        var id = $"{topics.Node}__{Topics.Slug(derId)}";
        return JsonSerializer.SerializeToUtf8Bytes(
            new
            {
                name = "Setpoint",
                unique_id = id,
                state_topic = topics.Setpoint(derId),
                value_template = "{{ value_json.powerKw if as_datetime(value_json.until) > now() else None }}",
                json_attributes_topic = topics.Setpoint(derId),
                availability_topic = topics.Status,
                device_class = "power",
                unit_of_measurement = "kW",
                device = new { identifiers = (string[])[id], name = derId },
                origin = new { name = "DerMarket" },
            }
        );
    }

    /// <returns>Null for what is no state.</returns>
    public static DerReading? ReadState(ReadOnlySpan<byte> payload)
    {
        try
        {
            var state = payload.Length <= MaxStateBytes ? JsonSerializer.Deserialize<DerReading>(payload, Json) : null;
            return
                state is not null && double.IsFinite(state.PowerKw + (state.LevelKwh ?? 0) + (state.TemperatureC ?? 0))
                ? state
                : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
