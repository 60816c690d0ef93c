using DerMarket.Infrastructure;
using Microsoft.Extensions.Logging;

namespace DerMarket.Agent;

internal static partial class AgentLog
{
    [LoggerMessage(LogLevel.Warning, "{VppId}: rejected a message: {Reason}")]
    public static partial void Rejected(this ILogger logger, string vppId, string? reason);

    [LoggerMessage(LogLevel.Error, "{VppId}: the operator rejected a message: {Reason}")]
    public static partial void WasRejected(this ILogger logger, string vppId, string reason);

    [LoggerMessage(LogLevel.Warning, "{VppId}: cannot answer for {DeliveryDate}: {Reason}")]
    public static partial void CannotAnswer(this ILogger logger, string vppId, LoggedDate deliveryDate, string reason);

    [LoggerMessage(LogLevel.Warning, "{VppId}: for {DeliveryDate}, {Warning}")]
    public static partial void FleetWarning(this ILogger logger, string vppId, LoggedDate deliveryDate, string warning);

    [LoggerMessage(
        LogLevel.Error,
        "{VppId}: could not write the setpoints for {DeliveryDate}, and will try again when the award is resent"
    )]
    public static partial void SinkFailed(this ILogger logger, string vppId, LoggedDate deliveryDate, Exception error);

    [LoggerMessage(
        LogLevel.Warning,
        "{VppId}: statement {Number} of {DeliveryDate} is not split, since no DER of that day is known"
    )]
    public static partial void NoOwnerShares(this ILogger logger, string vppId, LoggedDate deliveryDate, int number);

    [LoggerMessage(LogLevel.Error, "{VppId}: could not write an activation or statement for {DeliveryDate}")]
    public static partial void DeliverySinkFailed(
        this ILogger logger,
        string vppId,
        LoggedDate deliveryDate,
        Exception error
    );

    [LoggerMessage(
        LogLevel.Warning,
        "{VppId}: in period {Period} of {DeliveryDate}, the DERs miss the call by {Mw} MW"
    )]
    public static partial void CannotFollow(
        this ILogger logger,
        string vppId,
        LoggedDate deliveryDate,
        int period,
        double mw
    );

    [LoggerMessage(
        LogLevel.Warning,
        "{VppId}: no call has come for period {Period} of {DeliveryDate}, so it falls back"
    )]
    public static partial void FellBack(this ILogger logger, string vppId, LoggedDate deliveryDate, int period);

    [LoggerMessage(LogLevel.Information, "{VppId}: stored the award and setpoints for {DeliveryDate}")]
    public static partial void Awarded(this ILogger logger, string vppId, LoggedDate deliveryDate);

    [LoggerMessage(LogLevel.Warning, "{VppId}: a charger's session was not taken as it is: {Problem}")]
    public static partial void SessionProblem(this ILogger logger, string vppId, string problem);
}
