using DerMarket.Contracts;
using DerMarket.Fleets.Devices;

namespace DerMarket.Agent.Registrations;

/// <summary>Between a DER in a message and a DER in the mathematics.</summary>
public static class DerMapping
{
    public static Der ToDer(this DerDescription der) => new()
    {
        Id = der.Id,
        Kind = Enum.Parse<DerKind>(der.Type.ToString()),
        FirstPeriod = der.FirstPeriod,
        LastPeriod = der.LastPeriod,
        MinPowerMw = der.MinPowerMw,
        MaxPowerMw = der.MaxPowerMw,
        Level = der.Level is { } level
            ? new Level { Min = level.Min, Max = level.Max, Initial = level.Initial, FinalMin = level.FinalMin, Retention = level.Retention, Conversion = level.Conversion }
            : null,
    };

    public static DerDescription ToDescription(this Der der) => new(
        der.Id,
        Enum.Parse<DerType>(der.Kind.ToString()),
        der.FirstPeriod,
        der.LastPeriod,
        der.MinPowerMw,
        der.MaxPowerMw,
        der.Level is { } level ? new DerLevel(level.Min, level.Max, level.Initial, level.FinalMin, level.Retention, level.Conversion) : null);
}
