using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator;
using Microsoft.Extensions.Logging;

namespace DerMarket.Hosting.InProcess;

/// <summary>How a <see cref="LocalMarket"/> in memory is watched.</summary>
internal sealed record LocalMarketOptions
{
    public IClearingObserver? Observer { get; init; }

    public ILoggerProvider? Logs { get; init; }

    /// <summary>Stands between every sender and the transport.</summary>
    public Func<IMessageSender, IMessageSender>? DecorateSender { get; init; }

    /// <summary>How long to wait for the agents' setpoints once the day is published. Default: an hour.</summary>
    public TimeSpan SetpointTimeout { get; init; } = TimeSpan.FromHours(1);
}
