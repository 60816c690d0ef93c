using DerMarket.Agent.Devices;

namespace DerMarket.Ocpp;

/// <summary>The payloads that set and lift a car's limit.</summary>
internal static class ChargingProfiles
{
    /// <summary>A profile is dated back, so that a charger whose clock is behind starts it at once.</summary>
    private static readonly TimeSpan Backdating = TimeSpan.FromMinutes(1);

    public static string Instant(DateTimeOffset instant) => $"{instant.UtcDateTime:yyyy-MM-dd'T'HH:mm:ss}Z";

    /// <summary>
    /// An absolute TxProfile of one period, at stack level 0. It ends by itself, and the charger then returns to full
    /// power.
    /// </summary>
    public static object Set(Charger own, bool takesWatts, int connector, int transactionId, DeviceSetpoint limit)
    {
        var (charger, start) = (own.Description, limit.From - Backdating);
        var inUnit = takesWatts ? 1000 * limit.PowerKw : limit.PowerKw / charger.KwPerAmpere();

        // Full power is rounded up, so that it holds no car back.
        var tenths = Math.Round(
            Math.Round(10 * inUnit, 6),
            limit.PowerKw < charger.PowerKw ? MidpointRounding.ToZero : MidpointRounding.ToPositiveInfinity
        );
        return new
        {
            ConnectorId = connector,
            CsChargingProfiles = new
            {
                ChargingProfileId = connector,
                TransactionId = transactionId,
                StackLevel = 0,
                ChargingProfilePurpose = "TxProfile",
                ChargingProfileKind = "Absolute",
                ChargingSchedule = new
                {
                    Duration = (int)Math.Ceiling((limit.Until - start).TotalSeconds),
                    StartSchedule = Instant(start + own.Clock.Ahead),
                    ChargingRateUnit = takesWatts ? "W" : "A",
                    ChargingSchedulePeriod = new[]
                    {
                        new
                        {
                            StartPeriod = 0,
                            Limit = (decimal)tenths / 10,
                            NumberPhases = charger.Phases,
                        },
                    },
                },
            },
        };
    }

    public static object Clear(int connector) => new { Id = connector };
}
