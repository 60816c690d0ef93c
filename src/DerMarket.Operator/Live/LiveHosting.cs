using DerMarket.Operator.Sagas;
using Microsoft.Extensions.DependencyInjection;

namespace DerMarket.Operator.Live;

/// <summary>What the transitions of a live day do.</summary>
internal sealed record LiveActivities(
    LiveDispatchCoordinator Dispatches,
    LiveAgentAnswers Agents,
    MeasuredSteps Measured,
    LiveUpdates Updates,
    ReplanCoordinator Replans
);

internal static class LiveHosting
{
    /// <summary>Lets an operator that delivers also operate days by the clock.</summary>
    public static IServiceCollection AddLiveDays(this IServiceCollection services) =>
        services
            .AddSingleton<LiveDays>()
            .AddSingleton<LiveDayOpener>()
            .AddSingleton<LiveDispatchCoordinator>()
            .AddSingleton<LivePeriodCloser>()
            .AddSingleton<LiveAgentCalls>()
            .AddSingleton<LiveAgentAnswers>()
            .AddSingleton<MeasuredSteps>()
            .AddSingleton<LiveUpdates>()
            .AddSingleton<ReplanCoordinator>()
            .AddSingleton<LiveActivities>()
            .AddSingleton<LiveDispatchConsumer>()
            .AddSingleton<ReplanConsumer>()
            .AddSolverEndpoint<LiveDispatchConsumer>(SagaQueue.LiveSolver)
            .AddSolverEndpoint<ReplanConsumer>(SagaQueue.ReplanSolver)
            .AddSingleton<LiveMonitor>()
            .AddHostedService(provider => provider.GetRequiredService<LiveMonitor>());
}
