using DerMarket.Grid.Clearing;
using DerMarket.Infrastructure;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator;

internal static partial class OperatorLog
{
    [LoggerMessage(LogLevel.Warning, "Rejected a message from {Sender}: {Reason}")]
    public static partial void Rejected(this ILogger logger, string sender, string? reason);

    [LoggerMessage(LogLevel.Error, "Not ready: {Problem}")]
    public static partial void NotReady(this ILogger logger, string problem);

    [LoggerMessage(
        LogLevel.Warning,
        "{DeliveryDate}: the database lacked its published result, which is restored from the archive"
    )]
    public static partial void Recovered(this ILogger logger, LoggedDate deliveryDate);

    [LoggerMessage(LogLevel.Error, "{DeliveryDate}: the result could not be archived: {Reason}")]
    public static partial void NotArchived(this ILogger logger, LoggedDate deliveryDate, string reason);

    [LoggerMessage(LogLevel.Warning, "{DeliveryDate}: a solve failed")]
    public static partial void SolveFailed(this ILogger logger, LoggedDate deliveryDate, Exception error);

    [LoggerMessage(LogLevel.Error, "{DeliveryDate}: the solver failed on the offers of {VppId}, which is set aside")]
    public static partial void Blamed(this ILogger logger, LoggedDate deliveryDate, string vppId, Exception error);

    [LoggerMessage(LogLevel.Warning, "Could not send to {Receiver}, and will try again: {Reason}")]
    public static partial void SendFailed(this ILogger logger, string receiver, string reason);

    [LoggerMessage(LogLevel.Information, "{DeliveryDate}: {State}")]
    public static partial void Entered(this ILogger logger, LoggedDate deliveryDate, ClearingState state);

    [LoggerMessage(LogLevel.Error, "{DeliveryDate}: Failed: {Cause}")]
    public static partial void DayFailed(this ILogger logger, LoggedDate deliveryDate, string? cause);

    [LoggerMessage(LogLevel.Information, "{DeliveryDate}: round {Round}, cost {Cost:F2}")]
    public static partial void Solved(this ILogger logger, LoggedDate deliveryDate, int round, double cost);

    [LoggerMessage(LogLevel.Warning, "{DeliveryDate}: {VppId} missed the deadline of round {Round}")]
    public static partial void Missed(this ILogger logger, LoggedDate deliveryDate, string vppId, int round);

    [LoggerMessage(LogLevel.Error, "{DeliveryDate}: {VppId} reports that it falls {ShortfallMw} MW short of its award")]
    public static partial void FallsShort(
        this ILogger logger,
        LoggedDate deliveryDate,
        string vppId,
        double shortfallMw
    );

    [LoggerMessage(
        LogLevel.Error,
        "{DeliveryDate}: the forecast is missing; the gate's closing time is {GateClosesAt:O}"
    )]
    public static partial void ForecastMissing(
        this ILogger logger,
        LoggedDate deliveryDate,
        DateTimeOffset gateClosesAt
    );

    [LoggerMessage(
        LogLevel.Warning,
        "{VppId} opens {DeliveryDate} with under half of its published room, or beyond its fleet's size. "
            + "It owes the published range"
    )]
    public static partial void OpeningRefused(this ILogger logger, string vppId, LoggedDate deliveryDate);

    [LoggerMessage(
        LogLevel.Warning,
        "{DeliveryDate}: the database lacked part of its delivery, which is restored from the archive"
    )]
    public static partial void DeliveryRecovered(this ILogger logger, LoggedDate deliveryDate);

    [LoggerMessage(LogLevel.Warning, "{Problem}")]
    public static partial void VppLeftOut(this ILogger logger, string problem);

    [LoggerMessage(
        LogLevel.Warning,
        "The clock starts before {Time:u}, which this data has reached. Start it there, or use a new data folder"
    )]
    public static partial void ClockIsBehindData(this ILogger logger, DateTimeOffset time);
}
