using System.Diagnostics;
using DerMarket.Agent.Days;
using DerMarket.Agent.Delivery;
using DerMarket.Agent.Registrations;
using DerMarket.Agent.Storage;
using DerMarket.Contracts;
using DerMarket.Infrastructure;
using DerMarket.Infrastructure.Messaging;
using Microsoft.Extensions.Logging;

namespace DerMarket.Agent;

/// <summary>A VPP on the bus. It keeps its DERs to itself: only aggregates leave it.</summary>
internal sealed class VppAgent : IMessageHandler, IDisposable
{
    private readonly SemaphoreSlim _oneAtATime = new(1);
    private readonly IMessageSender _sender;
    private readonly TimeProvider _time;
    private readonly ILogger _logger;
    private readonly DerRegistry _registry;
    private readonly DayRepository _days;
    private readonly OperatorRequestHandler _requestHandler;
    private readonly DeliveryHandler _delivery;
    private readonly SetpointService _setpoints;
    private bool? _isFleetEmpty;
    private bool _hasAnnounced;
    private bool _hasFailedToAnnounce;

    public VppAgent(
        string vppId,
        IDocumentRepository repository,
        IMessageSender sender,
        ISetpointSink sink,
        TimeProvider time,
        ILogger<VppAgent> logger
    )
    {
        VppId = vppId;
        _sender = sender;
        _time = time;
        _logger = logger;
        _registry = new DerRegistry(repository, time);
        _days = new DayRepository(repository, _registry, time);
        _delivery = new DeliveryHandler(vppId, _days, sink as IActivationSink, logger);
        _requestHandler = new OperatorRequestHandler(vppId, _days, _delivery, sink, logger);
        _setpoints = new SetpointService(repository, time);
        Lister = new FleetLister(repository, time);
    }

    public string VppId { get; }

    public FleetLister Lister { get; }

    public bool TellsDerCount { get; set; }

    /// <summary>
    /// Tells the operator that this VPP takes part. At its start it also asks for any award that its database has lost.
    /// </summary>
    public async Task AnnounceAsync(CancellationToken cancellation)
    {
        _isFleetEmpty ??= await _registry.IsEmptyAsync(cancellation);
        var announcement = new AgentAnnounced(VppId, _time.GetUtcNow())
        {
            IsFleetEmpty = _isFleetEmpty == true,
            WantsAwards = !_hasAnnounced,
            TakesActivations = _delivery.TakesActivations,
            DerCount = TellsDerCount ? await CountDersAsync(cancellation) : null,
        };
        try
        {
            await SendToOperatorAsync(announcement, cancellation);
        }
        catch (MessageTransportException)
        {
            _hasFailedToAnnounce = true;
            throw;
        }

        (_hasAnnounced, _hasFailedToAnnounce) = (true, false);
    }

    public async Task<Receipt> HandleAsync(TransportMessage encoded, CancellationToken cancellation)
    {
        await _oneAtATime.WaitAsync(cancellation);
        try
        {
            using var span = ActivityContext.TryParse(encoded.TraceParent, null, isRemote: true, out var parentSpan)
                ? Telemetry.Source.StartActivity(
                    $"process {(Wire.Types.ContainsKey(encoded.Type ?? "") ? encoded.Type : "unknown")}",
                    ActivityKind.Consumer,
                    parentSpan,
                    [new("dermarket.vpp", VppId)]
                )
                : null;

            // The broker is back, and the operator must know what this agent takes before the next heartbeat.
            await (_hasFailedToAnnounce ? AnnounceAsync(cancellation) : Task.CompletedTask);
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
        finally
        {
            _oneAtATime.Release();
        }
    }

    /// <summary>
    /// Takes a change from the agent's own process. Nothing goes through the broker but the baselines that it moves.
    /// </summary>
    /// <param name="issue">Makes the change, for a time of issue that puts it after all others.</param>
    /// <exception cref="BadMessageException">It is rejected.</exception>
    public async Task<Receipt> ChangeAsync(Func<DateTimeOffset, ISubmission> issue, CancellationToken cancellation)
    {
        await _oneAtATime.WaitAsync(cancellation);
        try
        {
            var receipt = await StoreAsync(
                Wire.Checked(issue(await _registry.NextIssueTimeAsync(cancellation))),
                cancellation
            );
            try
            {
                await AnnounceBaselinesAsync(receipt, cancellation);
            }
            catch (MessageTransportException)
            {
                // The change stands. An announced baseline counts only if the agent then offers no set.
            }

            return receipt.Outcome == Outcome.Rejected ? throw new BadMessageException(receipt.Reason!) : receipt;
        }
        finally
        {
            _oneAtATime.Release();
        }
    }

    /// <summary>Takes an owner's report from the agent's own process.</summary>
    /// <exception cref="BadMessageException">It is rejected.</exception>
    public async Task<Receipt> ReportAsync(DerStatesReported report, CancellationToken cancellation)
    {
        await _oneAtATime.WaitAsync(cancellation);
        try
        {
            var receipt = await StoreAsync(Wire.Checked(report), cancellation);
            return receipt.Outcome == Outcome.Rejected ? throw new BadMessageException(receipt.Reason!) : receipt;
        }
        finally
        {
            _oneAtATime.Release();
        }
    }

    public void Dispose()
    {
        // A solver may not be freed under a solve. Whoever disposes has cancelled that solve, so the wait is short.
        _oneAtATime.Wait();
        _requestHandler.Dispose();
        _oneAtATime.Release();
    }

    private async Task<int> CountDersAsync(CancellationToken cancellation) =>
        (await _registry.OnAsync(DateOnly.FromDateTime(_time.GetUtcNow().UtcDateTime), cancellation)).Length;

    private async Task<Receipt> ReadAsync(TransportMessage encoded, CancellationToken cancellation)
    {
        try
        {
            var message = encoded.Decode();
            return RequestValidator.Problem(message) is { } problem
                ? Receipt.Rejected(problem)
                : (encoded.Route.Kind, message) switch
                {
                    (RouteKind.Registrations, ISubmission change and (DersRegistered or DersWithdrawn)) =>
                        await AnnounceBaselinesAsync(await StoreAsync(change, cancellation), cancellation),
                    (RouteKind.ToAgent, DayOpened opened) => await SendToOperatorAsync(
                        await OpenAsync(opened, cancellation),
                        cancellation
                    ),
                    (RouteKind.ToAgent, OfferSet request) => await SendToOperatorAsync(
                        await _requestHandler.AnswerAsync(request, cancellation),
                        cancellation
                    ),
                    (RouteKind.ToAgent, RefineSet request) => await SendToOperatorAsync(
                        await _requestHandler.AnswerAsync(request, cancellation),
                        cancellation
                    ),
                    (RouteKind.ToAgent, AwardPublished award) => await SendToOperatorAsync(
                        await _requestHandler.AcceptAsync(award, cancellation),
                        cancellation
                    ),
                    (RouteKind.ToAgent, ReportRange request) => await SendToOperatorAsync(
                        await _delivery.AnswerAsync(request, cancellation),
                        cancellation
                    ),
                    (RouteKind.ToAgent, ActivateReserve call) => await SendToOperatorAsync(
                        await _delivery.AnswerAsync(call, cancellation),
                        cancellation
                    ),
                    (RouteKind.ToAgent, StatementIssued statement) => await SendToOperatorAsync(
                        await _delivery.AnswerAsync(statement, cancellation),
                        cancellation
                    ),
                    (RouteKind.Registrations, DerStatesReported report) => await StoreAsync(report, cancellation),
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
            return Receipt.Rejected(error.Message);
        }
    }

    /// <summary>The answer names DERs, and goes out on a route that only the VPP itself can read.</summary>
    private async Task<Receipt> AnswerOwnerAsync(string id, Func<Task<IMessage>> ask, CancellationToken cancellation)
    {
        var receipt = Receipt.Accepted;
        TransportMessage answer;
        try
        {
            answer = TransportMessage.Of(Route.Setpoints(VppId), await ask());
            answer =
                answer.Body.Length <= Wire.MaxBytes
                    ? answer
                    : throw new BadMessageException(
                        "the answer is too large for one message; read it from the agent's data folder"
                    );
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
        return await _requestHandler.AnnounceAsync(opened.Day, cancellation);
    }

    private async Task<Receipt> StoreAsync(DerStatesReported report, CancellationToken cancellation)
    {
        var (receipt, range) =
            SubmissionRules.Problem(report, _time.GetUtcNow()) is { } problem ? (Receipt.Rejected(problem), null)
            : !_delivery.TakesActivations ? (Receipt.Rejected(DeliveryHandler.NoActivations), null)
            : await _delivery.ReportAsync(report, cancellation);
        try
        {
            await SendToOperatorAsync(range, cancellation);
        }
        catch (MessageTransportException)
        {
            receipt = receipt with { Warning = "the broker is down, so the next call may rest on the earlier range" };
        }

        return receipt with
        {
            Id = Wire.Printable(report.Id),
        };
    }

    /// <summary>The receipt tells the submitter which days the change came too late for.</summary>
    private async Task<Receipt> StoreAsync(ISubmission change, CancellationToken cancellation)
    {
        var receipt = await (
            change is DersRegistered ders
                ? _registry.RegisterAsync(ders, cancellation)
                : _registry.WithdrawAsync((DersWithdrawn)change, cancellation)
        );
        var closed = receipt.Outcome == Outcome.Accepted ? await _days.ClosedDatesAsync(cancellation) : [];
        var earlier = closed.Length > 1 ? $" and {closed.Length - 1} more, all earlier" : "";
        var lateness =
            $"the gate has closed for {closed.LastOrDefault():O}{earlier}; the change counts for days "
            + "whose gate is still open";
        return receipt with
        {
            Id = Wire.Printable(change.Id),
            Reason =
                closed.Length == 0
                    ? receipt.Reason
                    : string.Join(". Also, ", new[] { receipt.Reason, lateness }.OfType<string>()),
        };
    }

    private async Task<Receipt> AnnounceBaselinesAsync(Receipt change, CancellationToken cancellation)
    {
        // A fleet's first DERs are news. Whether a change has emptied it, the next heartbeat finds out.
        var wasEmpty = _isFleetEmpty == true;
        _isFleetEmpty = null;
        if (wasEmpty)
        {
            await AnnounceAsync(cancellation);
        }

        foreach (var day in change.Outcome == Outcome.Rejected ? [] : await _days.OpenDaysAsync(cancellation))
        {
            await SendToOperatorAsync(await _requestHandler.AnnounceAsync(day, cancellation), cancellation);
        }

        foreach (var award in change.Outcome == Outcome.Rejected ? [] : _requestHandler.AwardsWithoutFleet)
        {
            await SendToOperatorAsync(await _requestHandler.AcceptAsync(award, cancellation), cancellation);
        }

        return change;
    }

    private async Task<Receipt> SendToOperatorAsync(IMessage? message, CancellationToken cancellation)
    {
        if (message is null)
        {
            return Receipt.Ignored("there is nothing to answer");
        }

        await _sender.SendAsync(Route.FromAgent(VppId), message, cancellation);
        return Receipt.Accepted;
    }

    private Receipt LogRejection(Receipt receipt)
    {
        _logger.WasRejected(VppId, Wire.Printable(receipt.Reason ?? ""));
        return Receipt.Accepted;
    }
}
