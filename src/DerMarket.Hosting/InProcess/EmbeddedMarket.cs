using DerMarket.Agent;
using DerMarket.Agent.Storage;
using DerMarket.Contracts;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator;
using DerMarket.Operator.Admissions;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Intake;
using DerMarket.Operator.Sagas;
using MassTransit;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace DerMarket.Hosting.InProcess;

/// <summary>The operator and one agent per VPP in one process, on MassTransit's in-memory transport.</summary>
internal static class EmbeddedMarket
{
    /// <summary>Adds an operator and its agents. The caller adds a clearing repository and a setpoint sink.</summary>
    /// <param name="admittedIds">The VPPs that an earlier run has admitted.</param>
    /// <param name="decorateSender">Stands between every sender and the transport.</param>
    public static IServiceCollection AddEmbeddedMarket(
        this IServiceCollection services,
        OperatorSettings settings,
        Func<string, IDocumentRepository> repositoryOf,
        Func<IMessageSender, IMessageSender>? decorateSender = null,
        IEnumerable<string>? admittedIds = null
    )
    {
        var vppIds = settings.Market.Vpps.Select(vpp => vpp.Id).Union(admittedIds ?? []).ToArray();
        services.AddSingleton(provider => new EmbeddedAgents(
            vppIds,
            vppId =>
            {
                // Whoever hosts the agents knows their DERs anyway.
                var agent = ActivatorUtilities.CreateInstance<VppAgent>(provider, vppId, repositoryOf(vppId));
                agent.TellsDerCount = true;
                return agent;
            },
            provider.GetRequiredService<Lazy<IBus>>(),
            provider.GetRequiredService<IHostApplicationLifetime>()
        ));
        services.AddSingleton<IAgentHost>(provider => provider.GetRequiredService<EmbeddedAgents>());

        // An agent computes on a pool thread, and the saga must not wait for the pool to grow.
        ThreadPool.GetMinThreads(out var workers, out var completions);
        ThreadPool.SetMinThreads(Math.Max(workers, Math.Min(vppIds.Length, 64) + 4), completions);

        services.AddSingleton(provider =>
            (decorateSender ?? (sender => sender))(new InMemoryTransport(provider.GetRequiredService<Lazy<IBus>>()))
        );
        return services.AddOperatorBus(settings, waitsForBus: true, bus => bus.UsingInMemory(
                (provider, transport) =>
                {
                    var stopping = provider.GetRequiredService<IHostApplicationLifetime>().ApplicationStopping;
                    var classes = provider.GetService<DeliveryRepository>() is null
                        ? [TrafficClass.DayAhead]
                        : Enum.GetValues<TrafficClass>();
                    transport.ReceiveSagaEndpoints(provider);
                    InMemoryTransport.ReceiveForOperator(
                        transport,
                        provider.GetRequiredService<OperatorInbox>(),
                        classes,
                        stopping
                    );
                    Array.ForEach(vppIds, vppId =>
                        InMemoryTransport.ReceiveForAgent(
                            transport,
                            provider.GetRequiredService<EmbeddedAgents>().ById[vppId],
                            classes,
                            stopping
                        )
                    );
                }
            ));
    }

    /// <summary>Hands a submission straight to its receiver in such a host.</summary>
    /// <exception cref="BadMessageException">It is rejected.</exception>
    public static async Task<Receipt> SubmitAsync(
        this IServiceProvider services,
        ISubmission submission,
        CancellationToken cancellation
    )
    {
        var route = Route.Of(submission);
        IMessageHandler receiver =
            route.Definition().Receiver == PartyRole.Operator
                ? services.GetRequiredService<OperatorInbox>()
                : services.GetRequiredService<EmbeddedAgents>().ById[route.VppId];
        var receipt = await receiver.HandleAsync(TransportMessage.Of(route, submission), cancellation);
        return receipt.Outcome == Outcome.Rejected ? throw new BadMessageException(receipt.Reason!) : receipt;
    }
}
