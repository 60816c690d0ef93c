using DerMarket.Fleets.Operation;

namespace DerMarket.Agent.Devices;

/// <summary>A real device's part in a call.</summary>
/// <param name="DrawnKw">What it draws if it cannot be counted on, and else null.</param>
internal abstract record DevicePart(DeviceRange Range, double? DrawnKw);

/// <param name="PlannedKw">Its mean over the period, if it kept to the plan.</param>
/// <param name="Until">When its setpoint ends. If that is now, it is left to its owner.</param>
internal sealed record DerPart(
    MeasuredDer Der,
    DerRoom Room,
    double PlannedKw,
    DeviceRange Range,
    double? DrawnKw,
    DateTimeOffset Until
) : DevicePart(Range, DrawnKw)
{
    public string? Site => Room.Day.Der.Site?.Id;
}

internal sealed record CarPart(Car Car, DeviceRange Range, double? DrawnKw, bool SharesSite)
    : DevicePart(Range, DrawnKw);
