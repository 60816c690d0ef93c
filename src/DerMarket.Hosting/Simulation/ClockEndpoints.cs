using System.Text.Json.Serialization;
using DerMarket.Contracts;
using DerMarket.Operator;
using DerMarket.Operator.Access;
using DerMarket.Operator.Api;
using MassTransit;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace DerMarket.Hosting.Simulation;

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record ClockReading(DateTimeOffset Now)
{
    /// <summary>The market's, as an IANA name. A post need not have it.</summary>
    public string? TimeZone { get; init; }
}

/// <summary>The daemon's clock in the HTTP API, and what a simulated one needs.</summary>
internal static class ClockEndpoints
{
    public const string Path = "/api/clock";

    /// <summary>A mistyped year would otherwise pass every gate for good.</summary>
    private const int MaxDaysAtOnce = 100;

    public static IServiceCollection AddSimulatedClock(this IServiceCollection services, SimulatedClock clock) =>
        services
            .AddSingleton(clock)
            .AddSingleton<BusActivity>()
            .AddSingleton<AwaitedAgents>()
            .AddSendObserver(provider => provider.GetRequiredService<BusActivity>())
            .AddReceiveObserver(provider => provider.GetRequiredService<BusActivity>())
            .AddReceiveEndpointObserver(provider => provider.GetRequiredService<BusActivity>())
            .AddSingleton<ClockDriver>()
            .AddHostedService(provider => provider.GetRequiredService<ClockDriver>());

    public static void MapClock(this IEndpointRouteBuilder routes)
    {
        routes
            .MapGet(Path, (TimeProvider time, OperatorSettings settings) => Reading(time.GetUtcNow(), settings))
            .Requires(Policy.Read)
            .Named("getClock", "The daemon's time, in the market's zone.");
        routes
            .MapCommand<ClockReading, ClockReading>(Path, MoveAsync)
            .Requires(Policy.Operate)
            .Named("moveClock", "Moves a simulated clock forward, and answers once all that came due is done.");
    }

    private static ClockReading Reading(DateTimeOffset now, OperatorSettings settings) =>
        new(TimeZoneInfo.ConvertTime(now, settings.Market.Zone)) { TimeZone = settings.Market.TimeZone };

    private static async Task<ClockReading> MoveAsync(
        IServiceProvider services,
        ClockReading wanted,
        CancellationToken cancellation
    )
    {
        var driver = services.GetService<ClockDriver>()
            ?? throw new BadMessageException(
                "the daemon runs on the real clock; start it with --clock to simulate one"
            );
        var settings = services.GetRequiredService<OperatorSettings>();
        var now = Reading(services.GetRequiredService<TimeProvider>().GetUtcNow(), settings).Now;
        if (wanted.Now < now || wanted.Now - now > TimeSpan.FromDays(MaxDaysAtOnce))
        {
            throw new BadMessageException(
                $"the clock shows {now:yyyy-MM-dd'T'HH:mm:sszzz}, and moves only forward, "
                    + $"by at most {MaxDaysAtOnce} days at once"
            );
        }

        return Reading(await driver.MoveToAsync(wanted.Now, cancellation), settings);
    }
}
