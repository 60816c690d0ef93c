using DerMarket.Contracts;

namespace DerMarket.Infrastructure.Messaging;

/// <summary>
/// Every receiver handles two classes of messages side by side, each one message at a time. So work for tomorrow, which
/// can take minutes, never holds up today's calls.
/// </summary>
internal enum TrafficClass
{
    DayAhead,
    Delivery,
}

internal static class TrafficClasses
{
    private static readonly HashSet<string?> DeliveryTypes =
    [
        Wire.NameOf(typeof(ActualsPublished)),
        Wire.NameOf(typeof(ReportRange)),
        Wire.NameOf(typeof(RangeReported)),
        Wire.NameOf(typeof(ActivateReserve)),
        Wire.NameOf(typeof(MeasurementTaken)),
        Wire.NameOf(typeof(CallIssued)),
        Wire.NameOf(typeof(CallAcknowledged)),
        Wire.NameOf(typeof(DerStatesReported)),
        Wire.NameOf(typeof(SessionsReported)),
        Wire.NameOf(typeof(ChargingRequested)),
        Wire.NameOf(typeof(MetersRead)),
        Wire.NameOf(typeof(StatementIssued)),
        Wire.NameOf(typeof(StatementAcknowledged)),
    ];

    /// <param name="type">A message's type on the wire, which may be missing or unknown.</param>
    public static TrafficClass Of(string? type) =>
        DeliveryTypes.Contains(type) ? TrafficClass.Delivery : TrafficClass.DayAhead;
}
