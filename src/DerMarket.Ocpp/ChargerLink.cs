using DerMarket.Agent.Devices;

namespace DerMarket.Ocpp;

/// <summary>
/// Makes the agent's calls to one charger, one after the other: its set-up first, and then its latest limits.
/// </summary>
internal sealed class ChargerLink(OcppSocket socket, Charger charger, ChargerEvents events) : IChargerLink
{
    private const string UnitsKey = "ChargingScheduleAllowedChargingRateUnit";

    private static readonly (string Key, string Value)[] Settings =
    [
        ("MeterValueSampleInterval", "30"),
        ("MeterValuesSampledData", $"{MeterValue.Register},{MeterValue.Power}"),
    ];

    private readonly Dictionary<int, (int TransactionId, DeviceSetpoint? Limit)> _waiting = [];
    private readonly Lock _lock = new();
    private Task? _sending;
    private bool? _takesWatts;

    public Task Sent => _sending ?? Task.CompletedTask;

    /// <summary>Sets the charger up, unless that is done. It may be called on only once it has been answered.</summary>
    public void SetUp()
    {
        lock (_lock)
        {
            _sending ??= _takesWatts is null ? Task.Run(SendAllAsync) : null;
        }
    }

    public void Send(int connector, int transactionId, DeviceSetpoint? limit)
    {
        lock (_lock)
        {
            _waiting[connector] = (transactionId, limit);
            _sending ??= Task.Run(SendAllAsync);
        }
    }

    public void Close() => socket.Abort();

    private static T? ResultOf<T>(OcppFrame? answer)
        where T : class
    {
        try
        {
            return answer?.Kind == FrameKind.Result ? answer.PayloadAs<T>() : null;
        }
        catch (OcppException)
        {
            return null;
        }
    }

    private async Task SendAllAsync()
    {
        _takesWatts ??= await ConfigureAsync();
        while (Next() is var (connector, (transactionId, limit)))
        {
            var answer = await (
                limit is null
                    ? socket.CallAsync("ClearChargingProfile", ChargingProfiles.Clear(connector))
                    : socket.CallAsync(
                        "SetChargingProfile",
                        ChargingProfiles.Set(charger, _takesWatts.Value, connector, transactionId, limit)
                    )
            );

            // Only the meter shows whether a limit that was accepted, or not answered, is kept.
            if (limit is not null && answer is not null && ResultOf<Verdict>(answer)?.Status != "Accepted")
            {
                events.Refused(charger, connector, limit);
            }
        }
    }

    private KeyValuePair<int, (int TransactionId, DeviceSetpoint? Limit)>? Next()
    {
        lock (_lock)
        {
            if (_waiting.Count == 0)
            {
                _sending = null;
                return null;
            }

            var next = _waiting.First();
            _waiting.Remove(next.Key);
            return next;
        }
    }

    /// <returns>Whether it takes limits only in W. One that does not say takes them in A.</returns>
    private async Task<bool> ConfigureAsync()
    {
        var known = ResultOf<Configuration>(
            await socket.CallAsync("GetConfiguration", new { Key = (string[])[UnitsKey] })
        );
        foreach (var (key, value) in Settings)
        {
            await socket.CallAsync("ChangeConfiguration", new { key, value });
        }

        var units = known
            ?.ConfigurationKey?.FirstOrDefault(one => one?.Key == UnitsKey)
            ?.Value?.ToUpperInvariant()
            .Split(',', StringSplitOptions.TrimEntries)
            ?? [];
        return units.Any(unit => unit is "POWER" or "W") && !units.Any(unit => unit is "CURRENT" or "A");
    }

    private sealed record Verdict(string Status);

    private sealed record Configuration(Setting?[]? ConfigurationKey = null);

    private sealed record Setting(string Key, string? Value = null);
}
