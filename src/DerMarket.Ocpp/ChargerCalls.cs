using DerMarket.Agent.Devices;
using DerMarket.Contracts;

namespace DerMarket.Ocpp;

/// <summary>Answers the calls of OCPP 1.6 that a charger makes. Who may charge is left to the charger.</summary>
internal sealed class ChargerCalls(Charger charger, ChargerEvents events, TimeProvider time)
{
    private const int HeartbeatSeconds = 300;

    private static readonly object Accepted = new { Status = "Accepted" };

    /// <exception cref="OcppException">It is refused.</exception>
    public async Task<object> AnswerAsync(OcppFrame call, CancellationToken cancellation) =>
        call.Name switch
        {
            "BootNotification" => new
            {
                Status = "Accepted",
                CurrentTime = ChargingProfiles.Instant(time.GetUtcNow()),
                Interval = HeartbeatSeconds,
            },
            "Heartbeat" => new { CurrentTime = ChargingProfiles.Instant(time.GetUtcNow()) },
            "Authorize" => new { IdTagInfo = Accepted },
            "StartTransaction" => await StartAsync(call.PayloadAs<StartTransaction>(), cancellation),
            "StopTransaction" => await StopAsync(call.PayloadAs<StopTransaction>(), cancellation),
            "StatusNotification" => await NoteAsync(call.PayloadAs<StatusNotification>(), cancellation),
            "MeterValues" => Measure(call.PayloadAs<MeterValues>()),
            "DataTransfer" => new { Status = "UnknownVendorId" },
            "FirmwareStatusNotification" or "DiagnosticsStatusNotification" => new { },
            _ => throw new OcppException("NotImplemented", "the agent does not take this action"),
        };

    private async Task<object> StartAsync(StartTransaction start, CancellationToken cancellation)
    {
        try
        {
            var connector = start.ConnectorId is >= 1 and <= ChargerRules.MaxConnectors
                ? start.ConnectorId
                : throw new BadMessageException($"connectorId must be from 1 to {ChargerRules.MaxConnectors}");
            var sample = new MeterSample(start.Timestamp, Kwh(start.MeterStart), PowerKw: null);
            return new
            {
                TransactionId = await events.StartAsync(charger, connector, start.IdTag, sample, cancellation),
                IdTagInfo = Accepted,
            };
        }
        catch (BadMessageException bad)
        {
            throw new OcppException("PropertyConstraintViolation", bad.Message);
        }
    }

    private async Task<object> StopAsync(StopTransaction stop, CancellationToken cancellation)
    {
        await events.StopAsync(
            charger,
            stop.TransactionId,
            new MeterSample(stop.Timestamp, Kwh(stop.MeterStop), PowerKw: null),
            cancellation
        );
        return new { IdTagInfo = Accepted };
    }

    private async Task<object> NoteAsync(StatusNotification status, CancellationToken cancellation)
    {
        if (status.Status == "Available")
        {
            await events.FreedAsync(charger, status.ConnectorId, status.Timestamp, cancellation);
        }

        return new { };
    }

    private object Measure(MeterValues values)
    {
        events.Measured(
            charger,
            values.ConnectorId,
            values.TransactionId,
            [.. values.MeterValue.OfType<MeterValue>().Select(one => one.ToSample())]
        );
        return new { };
    }

    private static double? Kwh(double wh) => wh is >= 0 and <= MeterValue.Largest ? wh / 1000 : null;

    private sealed record StartTransaction(int ConnectorId, string IdTag, double MeterStart, DateTimeOffset Timestamp);

    private sealed record StopTransaction(int TransactionId, double MeterStop, DateTimeOffset Timestamp);

    private sealed record StatusNotification(int ConnectorId, string Status, DateTimeOffset? Timestamp = null);

    private sealed record MeterValues(int ConnectorId, MeterValue?[] MeterValue, int? TransactionId = null);
}
