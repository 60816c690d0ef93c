using System.Diagnostics;
using DerMarket.Agent.Days;
using DerMarket.Agent.Delivery;
using DerMarket.Agent.Devices;
using DerMarket.Agent.Registrations;
using DerMarket.Agent.Storage;
using DerMarket.Contracts;
using DerMarket.Infrastructure;
using DerMarket.Infrastructure.Messaging;
using Microsoft.Extensions.Logging;

namespace DerMarket.Agent;

/// <summary>
/// A VPP on the bus. It keeps its DERs to itself: only aggregates leave it. Its day-ahead work runs under one lock, and
/// the <see cref="DeliveryHandler"/> has another.
/// </summary>
internal sealed class VppAgent : IMessageHandler, IDisposable
{
    private readonly AsyncLock _dayAhead = new();
    private readonly IMessageSender _sender;
    private readonly ILogger _logger;
    private readonly DayRepository _days;
    private readonly OperatorLink _link;
    private readonly OperatorRequestHandler _requests;
    private readonly FleetChangeHandler _changes;
    private readonly DeliveryHandler _delivery;
    private readonly SetpointService _setpoints;

    public VppAgent(
        string vppId,
        IDocumentRepository repository,
        IMessageSender sender,
        ISetpointSink sink,
        TimeProvider time,
        ILogger<VppAgent> logger
    )
    {
        var guard = new SinkGuard();
        VppId = vppId;
        _sender = sender;
        _logger = logger;
        _days = new DayRepository(repository, time);
        _link = new OperatorLink(vppId, _days, sender, time)
        {
            TakesActivations = sink is IActivationSink,
            TakesLiveCalls = sink is ILiveSink,
        };
        Devices = new DeviceHub(vppId, repository, _days.Sessions, time);
        _delivery = new DeliveryHandler(
            vppId,
            _days,
            _link,
            Devices,
            new DeviceControl(Devices, time),
            sink as IActivationSink,
            guard,
            time,
            logger
        );
        _requests = new OperatorRequestHandler(vppId, _days, _delivery, sink, guard, logger);
        _changes = new FleetChangeHandler(_days, _requests, _link);
        _setpoints = new SetpointService(repository, time);
        Lister = new FleetLister(repository, time, Devices);
    }

    public string VppId { get; }

    public DeviceHub Devices { get; }

    public FleetLister Lister { get; }

    public bool TellsDerCount
    {
        get => _link.TellsDerCount;
        set { _link.TellsDerCount = value; }
    }

    /// <inheritdoc cref="DayRepository.AlwaysCarriesLevels"/>
    public void AlwaysCarryLevels() => _days.AlwaysCarriesLevels = true;

    /// <inheritdoc cref="OperatorLink.AnnounceAsync"/>
    public Task AnnounceAsync(CancellationToken cancellation) => _link.AnnounceAsync(cancellation);

    public Task FallBackIfUncalledAsync(CancellationToken cancellation) =>
        _delivery.FallBackIfUncalledAsync(cancellation);

    public Task SteerAsync(CancellationToken cancellation) => _delivery.SteerAsync(cancellation);

    public async Task<bool> MustWaitForDayAheadAsync(TransportMessage encoded, CancellationToken cancellation)
    {
        try
        {
            return await _delivery.LacksAwardAsync(encoded.Decode(), cancellation);
        }
        catch (BadMessageException)
        {
            return false;
        }
    }

    public Task<Receipt> HandleAsync(TransportMessage encoded, CancellationToken cancellation) =>
        TrafficClasses.Of(encoded.Type) == TrafficClass.Delivery
            ? ProcessAsync(encoded, cancellation)
            : _dayAhead.RunAsync(() => ProcessAsync(encoded, cancellation), cancellation);

    /// <summary>
    /// Takes a change from the agent's own process. Nothing goes through the broker but the baselines that it moves.
    /// </summary>
    /// <param name="issue">Makes the change, for a time of issue that puts it after all others.</param>
    /// <exception cref="BadMessageException">It is rejected.</exception>
    public Task<Receipt> ChangeAsync(Func<DateTimeOffset, ISubmission> issue, CancellationToken cancellation) =>
        _dayAhead.RunAsync(
            async () =>
            {
                var change = Wire.Checked(issue(await _days.Registry.NextIssueTimeAsync(cancellation)));
                var receipt = await _changes.ApplyAsync(change, cancellation);
                try
                {
                    await _changes.AnnounceAsync(receipt, cancellation);
                }
                catch (MessageTransportException)
                {
                    // The change stands. An announced baseline counts only if the agent then offers no set.
                }

                return UnlessRejected(receipt);
            },
            cancellation
        );

    /// <summary>Takes an owner's report from the agent's own process.</summary>
    /// <exception cref="BadMessageException">It is rejected.</exception>
    public async Task<Receipt> ReportAsync(ISubmission report, CancellationToken cancellation)
    {
        if (await _delivery.LacksAwardAsync(Wire.Checked(report), cancellation))
        {
            // The award may be in hand.
            return UnlessRejected(
                await _dayAhead.RunAsync(() => _delivery.HandleAsync(report, cancellation), cancellation)
            );
        }

        return UnlessRejected(await _delivery.HandleAsync(report, cancellation));
    }

    /// <summary>
    /// A solver may not be freed under a solve. Whoever disposes has cancelled that, so the wait is short.
    /// </summary>
    public void Dispose() => _dayAhead.Run(_requests.Dispose);

    private static Receipt UnlessRejected(Receipt receipt) =>
        receipt.Outcome == Outcome.Rejected ? throw new BadMessageException(receipt.Reason!) : receipt;

    private async Task<Receipt> ProcessAsync(TransportMessage encoded, CancellationToken cancellation)
    {
        using var span = ActivityContext.TryParse(encoded.TraceParent, null, isRemote: true, out var parentSpan)
            ? Telemetry.Source.StartActivity(
                $"process {(Wire.Types.ContainsKey(encoded.Type ?? "") ? encoded.Type : "unknown")}",
                ActivityKind.Consumer,
                parentSpan,
                [new("dermarket.vpp", VppId)]
            )
            : null;
        await _link.AnnounceIfOverdueAsync(cancellation);
        var receipt = await ReadAsync(encoded, cancellation);
        if (receipt.Outcome == Outcome.Rejected)
        {
            span?.SetStatus(ActivityStatusCode.Error);
            _logger.Rejected(VppId, receipt.Reason);
        }

        if (encoded.Route.Kind == RouteKind.Registrations)
        {
            await _sender.SendAsync(Route.RegistrationReceipts(VppId), receipt, cancellation);
        }

        return receipt;
    }

    private async Task<Receipt> ReadAsync(TransportMessage encoded, CancellationToken cancellation)
    {
        string? id = null;
        try
        {
            var message = encoded.Decode();
            id = message is ISubmission submission ? Wire.Printable(submission.Id) : null;
            if (RequestValidator.Problem(message) is { } problem)
            {
                return Receipt.Rejected(problem);
            }

            return (encoded.Route.Kind, message) switch
            {
                (RouteKind.Registrations, ISubmission change and (DersRegistered or DersWithdrawn)) =>
                    await _changes.AnnounceAsync(await _changes.ApplyAsync(change, cancellation), cancellation),
                (RouteKind.Registrations, ChargersRegistered chargers) => await Devices.Chargers.RegisterAsync(
                    chargers,
                    cancellation
                ),
                (RouteKind.Registrations, ChargingRequested request) => await Devices.ChargingRequests.TakeAsync(
                    request,
                    cancellation
                ),
                (RouteKind.ToAgent, DayOpened opened) => await SendAsync(await OpenAsync(opened, cancellation)),
                (RouteKind.ToAgent, OfferSet request) => await SendAsync(
                    await _requests.AnswerAsync(request, cancellation)
                ),
                (RouteKind.ToAgent, RefineSet request) => await SendAsync(
                    await _requests.AnswerAsync(request, cancellation)
                ),
                (RouteKind.ToAgent, AwardPublished award) => await SendAsync(
                    await _requests.AcceptAsync(award, cancellation)
                ),
                (RouteKind.ToAgent, ReportRange or ActivateReserve or CallIssued or StatementIssued)
                or (RouteKind.Registrations, DerStatesReported or SessionsReported) => await _delivery.HandleAsync(
                    message,
                    cancellation
                ),
                (RouteKind.ToAgent, Receipt receipt) => LogRejection(receipt),
                (RouteKind.Calls, DeliverProfile request) => await AnswerOwnerAsync(
                    request.Id,
                    async () => await _setpoints.DeliverAsync(request, cancellation),
                    cancellation
                ),
                (RouteKind.Calls, ListFleet request) => await AnswerOwnerAsync(
                    request.Id,
                    async () => await Lister.ListAsync(request, cancellation),
                    cancellation
                ),
                _ => Receipt.Rejected($"{encoded.Type} is not taken on this route"),
            };
        }
        catch (Exception error) when (error is BadMessageException or CannotAnswerException)
        {
            return Receipt.Rejected(error.Message) with { Id = id };
        }

        Task<Receipt> SendAsync(IMessage? answer) => _link.SendAsync(answer, cancellation);
    }

    /// <summary>The answer names DERs, and goes out on a route that only the VPP itself can read.</summary>
    private async Task<Receipt> AnswerOwnerAsync(string id, Func<Task<IMessage>> ask, CancellationToken cancellation)
    {
        var receipt = Receipt.Accepted;
        TransportMessage answer;
        try
        {
            answer = TransportMessage.Of(Route.Setpoints(VppId), await ask());
            if (answer.Body.Length > Wire.MaxBytes)
            {
                throw new BadMessageException(
                    "the answer is too large for one message; read it from the agent's data folder"
                );
            }
        }
        catch (BadMessageException bad)
        {
            receipt = Receipt.Rejected(bad.Message) with { Id = Wire.Printable(id) };
            answer = TransportMessage.Of(Route.Setpoints(VppId), receipt);
        }

        await _sender.SendAsync(answer, cancellation);
        return receipt;
    }

    private async Task<BaselineAnnounced?> OpenAsync(DayOpened opened, CancellationToken cancellation)
    {
        await _days.OpenAsync(opened, cancellation);
        return await _requests.AnnounceAsync(opened.Day, cancellation);
    }

    private Receipt LogRejection(Receipt receipt)
    {
        _logger.WasRejected(VppId, Wire.Printable(receipt.Reason ?? ""));
        return Receipt.Accepted;
    }
}
