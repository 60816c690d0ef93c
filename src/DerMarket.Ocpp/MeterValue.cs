using System.Globalization;
using System.Text.Json;
using DerMarket.Agent.Devices;

namespace DerMarket.Ocpp;

/// <param name="Value">A number in a string, though some chargers send the number itself.</param>
internal sealed record SampledValue(
    JsonElement Value,
    string? Measurand = null,
    string? Unit = null,
    string? Phase = null,
    string? Location = null,
    string? Format = null
)
{
    /// <summary>In kWh or kW. Null if it is no number.</summary>
    public double? InThousands =>
        Format is null or "Raw"
        && Value.ValueKind is JsonValueKind.String or JsonValueKind.Number
        && double.TryParse(
            Value.GetRawText().Trim('"'),
            NumberStyles.Float,
            CultureInfo.InvariantCulture,
            out var number
        )
        && Math.Abs(number) <= MeterValue.Largest
            ? number / (Unit?.StartsWith('k') == true ? 1 : 1000)
            : null;
}

/// <summary>What a charger has sampled at one moment.</summary>
internal sealed record MeterValue(DateTimeOffset Timestamp, SampledValue?[] SampledValue)
{
    public const string Register = "Energy.Active.Import.Register";
    public const string Power = "Power.Active.Import";

    /// <summary>No meter shows more.</summary>
    public const double Largest = 1e12;

    public MeterSample ToSample() => new(Timestamp, Total(Register), Total(Power));

    /// <summary>
    /// The value for all phases, or else the sum of each phase's. Of one that is sent twice, the greater.
    /// </summary>
    private double? Total(string measurand)
    {
        var byPhase = SampledValue
            .OfType<SampledValue>()
            .Where(one =>
                (one.Measurand ?? Register) == measurand && one.Location != "EV" && one.InThousands is not null
            )
            .ToLookup(one => one.Phase?.Replace("-N", "", StringComparison.Ordinal), one => one.InThousands);
        var phases = byPhase.Where(own => own.Key is "L1" or "L2" or "L3").ToArray();
        return byPhase[null].Max() ?? (phases is [] ? null : phases.Sum(own => own.Max()));
    }
}
