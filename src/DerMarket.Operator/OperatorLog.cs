using Microsoft.Extensions.Logging;

namespace DerMarket.Operator;

internal static partial class OperatorLog
{
    [LoggerMessage(LogLevel.Warning, "Rejected a message from {Sender}: {Reason}")]
    public static partial void Rejected(this ILogger logger, string sender, string? reason);

    [LoggerMessage(LogLevel.Warning, "{DeliveryDate:O}: a solve failed")]
    public static partial void SolveFailed(this ILogger logger, DateOnly deliveryDate, Exception error);
}
