using System.Diagnostics.Metrics;
using DerMarket.Agent.Storage;
using DerMarket.Contracts;
using DerMarket.Core.Optimization.Solvers;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Infrastructure.Persistence;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace DerMarket.Agent.Hosting;

/// <summary>
/// A VPP's agent in its own service. Its methods work before the host starts. Only bidding needs the broker.
/// </summary>
public sealed class HostedAgent : IDisposable
{
    private readonly IDisposable _lock;
    private readonly BrokerConnection _broker;
    private readonly VppAgent _agent;
    private readonly SetpointService _setpoints;
    private readonly TimeProvider _time;

    internal HostedAgent(AgentOptions options, ISetpointSink sink, IServiceProvider services)
    {
        var logs = services.GetRequiredService<ILoggerFactory>();
        var time = services.GetService<TimeProvider>() ?? TimeProvider.System;
        _time = time;
        SolverPlatform.Require();
        VppId = BrokerTopology.CheckedId(options.VppId);
        _broker = new BrokerConnection(new BrokerAddress(options.BrokerUrl), [VppId]);
        _lock = DatabaseLock.Take(options.StoreFile);
        var repository = Open(options.StoreFile, logs.CreateLogger<HostedAgent>());
        _agent = new VppAgent(VppId, repository, _broker, sink, time, logs.CreateLogger<VppAgent>())
        {
            TellsDerCount = options.TellsDerCount,
        };
        _setpoints = new SetpointService(repository, time);
        Listener = new BrokerListener(
            _broker,
            BrokerTopology.AgentQueue(VppId),
            _agent,
            services.GetRequiredService<IMeterFactory>(),
            logs.CreateLogger<BrokerListener>()
        );
        Heartbeat = new AgentHeartbeat([_agent], time, logs.CreateLogger<AgentHeartbeat>());
        Fallback = new BaselineFallback([_agent], time, logs.CreateLogger<BaselineFallback>());
    }

    public string VppId { get; }

    /// <summary>Whether it is connected to the broker and takes the operator's messages.</summary>
    public bool IsConnected => Listener.IsListening;

    internal VppAgent Agent => _agent;

    internal BrokerListener Listener { get; }

    internal AgentHeartbeat Heartbeat { get; }

    internal BaselineFallback Fallback { get; }

    /// <summary>
    /// Adds these DERs, or updates them by their ids. They stand until they are changed, also across restarts.
    /// </summary>
    /// <returns>Once they are stored. Its reason names any day that the change came too late for.</returns>
    /// <exception cref="BadMessageException">With the DER and the cause. Nothing has changed.</exception>
    public Task<Receipt> RegisterAsync(IEnumerable<DerDescription> ders, CancellationToken cancellation = default) =>
        _agent.ChangeAsync(now => new DersRegistered(SubmissionRules.NewId(), now, VppId, [.. ders]), cancellation);

    /// <summary>Makes these DERs the whole fleet: registers them and withdraws all others, in one step.</summary>
    /// <inheritdoc cref="RegisterAsync"/>
    public Task<Receipt> ReplaceAsync(IEnumerable<DerDescription> ders, CancellationToken cancellation = default) =>
        _agent.ChangeAsync(
            now => new DersRegistered(SubmissionRules.NewId(), now, VppId, [.. ders]) { ReplacesEarlier = true },
            cancellation
        );

    /// <summary>Withdraws the DERs with these ids.</summary>
    /// <inheritdoc cref="RegisterAsync"/>
    public Task<Receipt> WithdrawAsync(IEnumerable<string> derIds, CancellationToken cancellation = default) =>
        _agent.ChangeAsync(now => new DersWithdrawn(SubmissionRules.NewId(), now, VppId, [.. derIds]), cancellation);

    /// <summary>
    /// Setpoints with which the fleet of an awarded day draws a profile or, if it cannot, the nearest one.
    /// </summary>
    /// <param name="profileMw">Its consumption in each period.</param>
    /// <exception cref="BadMessageException">The day has no award, or the profile does not fit it.</exception>
    public Task<ProfileDelivered> DeliverAsync(
        DateOnly deliveryDate,
        IEnumerable<double> profileMw,
        CancellationToken cancellation = default
    ) =>
        _setpoints.DeliverAsync(
            Wire.Checked(new DeliverProfile(SubmissionRules.NewId(), VppId, deliveryDate, [.. profileMw])),
            cancellation
        );

    /// <summary>Withdraws the DERs with these ids for one delivery day.</summary>
    /// <inheritdoc cref="RegisterAsync"/>
    public Task<Receipt> WithdrawOnAsync(
        DateOnly deliveryDate,
        IEnumerable<string> derIds,
        CancellationToken cancellation = default
    ) =>
        _agent.ChangeAsync(
            now => new DersWithdrawn(SubmissionRules.NewId(), now, VppId, [.. derIds]) { Date = deliveryDate },
            cancellation
        );

    /// <summary>The DERs that count on a day, with the reason for each that offers no reserve.</summary>
    public Task<FleetListed> ListAsync(DateOnly deliveryDate, CancellationToken cancellation = default) =>
        _agent.Lister.ListAsync(new ListFleet(SubmissionRules.NewId(), VppId, deliveryDate), cancellation);

    /// <summary>Tells the agent how some DERs of an awarded day really stand, from the next call on.</summary>
    /// <returns>Once it is stored. Its reason gives the fleet's new range.</returns>
    /// <exception cref="BadMessageException">With the DER and the cause. Nothing has changed.</exception>
    public Task<Receipt> ReportAsync(
        DateOnly deliveryDate,
        IEnumerable<DerState> ders,
        CancellationToken cancellation = default
    ) =>
        _agent.ReportAsync(
            new DerStatesReported(SubmissionRules.NewId(), _time.GetUtcNow(), VppId, deliveryDate, [.. ders]),
            cancellation
        );

    /// <summary>
    /// Tells the agent of charging sessions: past ones to offer from, and cars that have come. Report a session again
    /// to change its departure or need, or with an earlier end when the car leaves.
    /// </summary>
    /// <returns>Once they are stored. Its warning names each session that was left out, with the cause.</returns>
    /// <exception cref="BadMessageException">None of them could be taken.</exception>
    public Task<Receipt> ReportSessionsAsync(
        IEnumerable<ChargingSession> sessions,
        CancellationToken cancellation = default
    ) =>
        _agent.ReportAsync(
            new SessionsReported(SubmissionRules.NewId(), _time.GetUtcNow(), VppId, [.. sessions]),
            cancellation
        );

    /// <summary>Replaces the VPP's bids for a day. A price that is left out stays as the market has it.</summary>
    /// <returns>Once the operator has stored them.</returns>
    /// <exception cref="BadMessageException">With the operator's reason. The earlier bids stand.</exception>
    /// <exception cref="TimeoutException">
    /// No receipt came. The bids may or may not stand, so place them again.
    /// </exception>
    public async Task<Receipt> BidAsync(
        DateOnly deliveryDate,
        BidSeries? capacityUp = null,
        BidSeries? capacityDown = null,
        BidSeries? deploymentUp = null,
        BidSeries? deploymentDown = null,
        CancellationToken cancellation = default
    )
    {
        var bids = new BidsPlaced(SubmissionRules.NewId(), _time.GetUtcNow(), VppId, deliveryDate)
        {
            CapacityUp = capacityUp,
            CapacityDown = capacityDown,
            DeploymentUp = deploymentUp,
            DeploymentDown = deploymentDown,
        };
        try
        {
            return await _broker.SubmitAsync(Wire.Checked(bids), TimeSpan.FromMinutes(1), cancellation) switch
            {
                null => throw new TimeoutException("The operator did not answer the bids within a minute."),
                { Outcome: Outcome.Rejected or Outcome.Ignored } refusal => throw new BadMessageException(
                    refusal.Reason ?? ""
                ),
                var receipt => receipt,
            };
        }
        catch (MessageTransportException error)
        {
            throw new TimeoutException($"The bids were not confirmed: {error.Message}", error);
        }
    }

    /// <summary>The host does this when it is disposed.</summary>
    public void Dispose()
    {
        _agent.Dispose();
        _broker.DisposeAsync().AsTask().GetAwaiter().GetResult();
        _lock.Dispose();
    }

    /// <summary>
    /// SQLite has no asynchronous I/O, so blocking on it costs nothing, and a bad database stops the host from
    /// starting.
    /// </summary>
    private SqliteDocumentRepository Open(string file, ILogger logger)
    {
        try
        {
            return SqliteDocumentRepository.OpenAsync(file, logger, CancellationToken.None).GetAwaiter().GetResult();
        }
        catch
        {
            _lock.Dispose();
            throw;
        }
    }
}
