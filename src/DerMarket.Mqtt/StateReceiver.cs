using System.Buffers;
using System.Threading.RateLimiting;
using DerMarket.Agent.Devices;
using DerMarket.Contracts;
using Microsoft.Extensions.Logging;
using MQTTnet;

namespace DerMarket.Mqtt;

/// <summary>
/// Takes the state messages of one VPP's DERs. A bad one is dropped, and logged at most once a minute.
/// </summary>
internal sealed partial class StateReceiver(DerPool ders, ILogger logger) : IDisposable
{
    public const int StatesPerSecond = 100;

    private readonly PartitionedRateLimiter<string> _states = Limiter(StatesPerSecond, TimeSpan.FromSeconds(1));
    private readonly PartitionedRateLimiter<string> _complaints = Limiter(1, TimeSpan.FromMinutes(1));

    public void Receive(MqttApplicationMessage message)
    {
        // Nobody knows how old a retained state is.
        if (message.Retain)
        {
            return;
        }

        var derId = Topics.DerOf(message.Topic);
        var key = ders.Has(derId) ? derId : "";
        if (Take(key, message) is { } problem)
        {
            using var turn = _complaints.AttemptAcquire(key);
            if (turn.IsAcquired)
            {
                LogDropped(logger, Wire.Printable(derId), problem);
            }
        }
    }

    public void Dispose()
    {
        _states.Dispose();
        _complaints.Dispose();
    }

    private static PartitionedRateLimiter<string> Limiter(int permits, TimeSpan window) =>
        PartitionedRateLimiter.Create<string, string>(id =>
            RateLimitPartition.GetFixedWindowLimiter(id, _ => new() { PermitLimit = permits, Window = window })
        );

    [LoggerMessage(LogLevel.Warning, "A state of DER {DerId} is dropped: {Reason}")]
    private static partial void LogDropped(ILogger logger, string derId, string reason);

    /// <summary>Hands the state on.</summary>
    /// <returns>Why it cannot be used, or null.</returns>
    /// <param name="derId">Empty for one that is not registered.</param>
    private string? Take(string derId, MqttApplicationMessage message)
    {
        if (derId == "")
        {
            return "it is not registered";
        }

        using var turn = _states.AttemptAcquire(derId);
        if (!turn.IsAcquired)
        {
            return $"it sends more than {StatesPerSecond} a second";
        }

        return Payloads.ReadState(message.Payload.ToArray()) is { } reading
            ? ders.Measured(derId, reading)
            : $"it must be JSON of at most {Payloads.MaxStateBytes >> 10} KiB, with a number in powerKw";
    }
}
