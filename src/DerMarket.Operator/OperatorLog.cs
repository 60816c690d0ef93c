using Microsoft.Extensions.Logging;

namespace DerMarket.Operator;

internal static partial class OperatorLog
{
    [LoggerMessage(LogLevel.Warning, "Rejected a message from {Sender}: {Reason}")]
    public static partial void Rejected(this ILogger logger, string sender, string? reason);

    [LoggerMessage(LogLevel.Warning, "{DeliveryDate:O}: a solve failed")]
    public static partial void SolveFailed(this ILogger logger, DateOnly deliveryDate, Exception error);

    [LoggerMessage(LogLevel.Warning, "Could not send to {Receiver}, and will try again: {Reason}")]
    public static partial void SendFailed(this ILogger logger, string receiver, string reason);

    [LoggerMessage(LogLevel.Information, "{DeliveryDate:O}: {State}")]
    public static partial void Entered(this ILogger logger, DateOnly deliveryDate, ClearingState state);

    [LoggerMessage(LogLevel.Error, "{DeliveryDate:O}: Failed: {Cause}")]
    public static partial void DayFailed(this ILogger logger, DateOnly deliveryDate, string? cause);

    [LoggerMessage(LogLevel.Information, "{DeliveryDate:O}: round {Round}, cost {Cost:F2}")]
    public static partial void Solved(this ILogger logger, DateOnly deliveryDate, int round, double cost);

    [LoggerMessage(LogLevel.Warning, "{DeliveryDate:O}: {VppId} missed the deadline of round {Round}")]
    public static partial void Missed(this ILogger logger, DateOnly deliveryDate, string vppId, int round);

    [LoggerMessage(LogLevel.Error, "{DeliveryDate:O}: {VppId} reports that it falls {ShortfallMw} MW short of its award")]
    public static partial void FallsShort(this ILogger logger, DateOnly deliveryDate, string vppId, double shortfallMw);

    [LoggerMessage(LogLevel.Error, "{DeliveryDate:O}: the forecast is missing; the gate's closing time is {GateClosesAt:O}")]
    public static partial void ForecastMissing(this ILogger logger, DateOnly deliveryDate, DateTimeOffset gateClosesAt);
}
