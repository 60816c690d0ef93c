using Microsoft.Extensions.Logging;

namespace DerMarket.Agent;

internal static partial class AgentLog
{
    [LoggerMessage(LogLevel.Warning, "{VppId}: rejected a message: {Reason}")]
    public static partial void Rejected(this ILogger logger, string vppId, string? reason);

    [LoggerMessage(LogLevel.Error, "{VppId}: the operator rejected a message: {Reason}")]
    public static partial void WasRejected(this ILogger logger, string vppId, string reason);

    [LoggerMessage(LogLevel.Warning, "{VppId}: cannot answer for {DeliveryDate:O}: {Reason}")]
    public static partial void CannotAnswer(this ILogger logger, string vppId, DateOnly deliveryDate, string reason);

    [LoggerMessage(LogLevel.Warning, "{VppId}: DER {DerId} misses its own level limits by {Shortfall:G4} {Unit} on {DeliveryDate:O}. It follows its best effort and offers no reserve.")]
    public static partial void DerFallsShort(this ILogger logger, string vppId, string derId, double shortfall, string unit, DateOnly deliveryDate);

    [LoggerMessage(LogLevel.Information, "{VppId}: stored the award and setpoints for {DeliveryDate:O}")]
    public static partial void Awarded(this ILogger logger, string vppId, DateOnly deliveryDate);
}
