using System.Diagnostics;
using DerMarket.Agent.Days;
using DerMarket.Agent.Registrations;
using DerMarket.Agent.Storage;
using DerMarket.Contracts;
using DerMarket.Messaging;
using Microsoft.Extensions.Logging;

namespace DerMarket.Agent;

/// <summary>A VPP on the bus. It keeps its DERs to itself: only aggregates leave it.</summary>
internal sealed class VppAgent : IInbox, IDisposable
{
    private readonly SemaphoreSlim _oneAtATime = new(1);
    private readonly IPost _post;
    private readonly TimeProvider _time;
    private readonly ILogger _logger;
    private readonly Registry _registry;
    private readonly DayBook _book;
    private readonly DayDesk _desk;
    private readonly SetpointDesk _setpoints;

    public VppAgent(string vppId, IAgentStore store, IPost post, ISetpointSink sink, TimeProvider time, ILogger<VppAgent> logger)
    {
        (VppId, _post, _time, _logger) = (vppId, post, time, logger);
        _registry = new Registry(store, time);
        _book = new DayBook(store, _registry, time);
        _desk = new DayDesk(vppId, _book, sink, logger);
        _setpoints = new SetpointDesk(store, time);
    }

    public string VppId { get; }

    /// <summary>Tells the operator that this VPP takes part.</summary>
    public Task AnnounceAsync(CancellationToken cancellation) => TellAsync(new AgentAnnounced(VppId, _time.GetUtcNow()), cancellation);

    public async Task<Receipt> ReceiveAsync(Letter letter, CancellationToken cancellation)
    {
        await _oneAtATime.WaitAsync(cancellation);
        try
        {
            using var span = ActivityContext.TryParse(letter.TraceParent, null, isRemote: true, out var sender)
                ? Telemetry.Source.StartActivity($"process {(Wire.Types.ContainsKey(letter.Type ?? "") ? letter.Type : "unknown")}", ActivityKind.Consumer, sender, [new("dermarket.vpp", VppId)])
                : null;
            var receipt = await ReadAsync(letter, cancellation);
            if (receipt.Outcome == Outcome.Rejected)
            {
                span?.SetStatus(ActivityStatusCode.Error);
                _logger.Rejected(VppId, receipt.Reason);
            }

            if (letter.Route.Kind == RouteKind.Registrations)
            {
                await _post.SendAsync(Route.RegistrationReceipts(VppId), receipt, cancellation);
            }

            return receipt;
        }
        finally
        {
            _oneAtATime.Release();
        }
    }

    /// <summary>Takes a change from the agent's own process. Nothing goes through the broker but the baselines that it moves.</summary>
    /// <param name="issue">Makes the change, for a time of issue that puts it after all others.</param>
    /// <exception cref="BadMessageException">It is rejected.</exception>
    public async Task<Receipt> ChangeAsync(Func<DateTimeOffset, ISubmission> issue, CancellationToken cancellation)
    {
        await _oneAtATime.WaitAsync(cancellation);
        try
        {
            var receipt = await StoreAsync(Wire.Checked(issue(await _registry.NextIssueTimeAsync(cancellation))), cancellation);
            try
            {
                await AnnounceBaselinesAsync(receipt, cancellation);
            }
            catch (PostException)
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

    public void Dispose()
    {
        // A solver may not be freed under a solve. Whoever disposes has cancelled that solve, so the wait is short.
        _oneAtATime.Wait();
        _desk.Dispose();
        _oneAtATime.Release();
    }

    private async Task<Receipt> ReadAsync(Letter letter, CancellationToken cancellation)
    {
        try
        {
            var message = letter.Open();
            return RequestRules.Problem(message) is { } problem ? Receipt.Rejected(problem) : (letter.Route.Kind, message) switch
            {
                (RouteKind.Registrations, ISubmission change and (DersRegistered or DersWithdrawn)) => await AnnounceBaselinesAsync(await StoreAsync(change, cancellation), cancellation),
                (RouteKind.ToAgent, DayOpened opened) => await TellAsync(await OpenAsync(opened, cancellation), cancellation),
                (RouteKind.ToAgent, OfferSet request) => await TellAsync(await _desk.AnswerAsync(request, cancellation), cancellation),
                (RouteKind.ToAgent, RefineSet request) => await TellAsync(await _desk.AnswerAsync(request, cancellation), cancellation),
                (RouteKind.ToAgent, AwardPublished award) => await TellAsync(await _desk.AcceptAsync(award, cancellation), cancellation),
                (RouteKind.ToAgent, Receipt receipt) => Note(receipt),
                (RouteKind.Calls, DeliverProfile request) => await DeliverAsync(request, cancellation),
                _ => Receipt.Rejected($"{letter.Type} is not taken on this route"),
            };
        }
        catch (Exception error) when (error is BadMessageException or CannotAnswerException)
        {
            return Receipt.Rejected(error.Message);
        }
    }

    /// <summary>The setpoints go out on a route that only the VPP itself can read.</summary>
    private async Task<Receipt> DeliverAsync(DeliverProfile request, CancellationToken cancellation)
    {
        var receipt = Receipt.Accepted;
        Letter answer;
        try
        {
            answer = Letter.Of(Route.Setpoints(VppId), await _setpoints.DeliverAsync(request, cancellation));
            answer = answer.Body.Length <= Wire.MaxBytes ? answer : throw new BadMessageException("the setpoints are too many for one message; read them from the agent's data folder");
        }
        catch (BadMessageException bad)
        {
            answer = Letter.Of(Route.Setpoints(VppId), receipt = Receipt.Rejected(bad.Message) with { Id = Wire.Printable(request.Id) });
        }

        await _post.SendAsync(answer, cancellation);
        return receipt;
    }

    private async Task<BaselineAnnounced?> OpenAsync(DayOpened opened, CancellationToken cancellation)
    {
        await _book.OpenAsync(opened, cancellation);
        return await _desk.AnnounceAsync(opened.Day, cancellation);
    }

    /// <summary>The receipt tells the submitter which days the change came too late for.</summary>
    private async Task<Receipt> StoreAsync(ISubmission change, CancellationToken cancellation)
    {
        var receipt = await (change is DersRegistered ders ? _registry.RegisterAsync(ders, cancellation) : _registry.WithdrawAsync((DersWithdrawn)change, cancellation));
        var closed = receipt.Outcome == Outcome.Accepted ? await _book.ClosedDatesAsync(cancellation) : [];
        var lateness = $"the gate has closed for {string.Join(", ", closed.Select(date => $"{date:O}"))}; the change counts for days whose gate is still open";
        return receipt with { Id = Wire.Printable(change.Id), Reason = closed.Length == 0 ? receipt.Reason : string.Join(". Also, ", new[] { receipt.Reason, lateness }.OfType<string>()) };
    }

    private async Task<Receipt> AnnounceBaselinesAsync(Receipt change, CancellationToken cancellation)
    {
        foreach (var day in change.Outcome == Outcome.Rejected ? [] : await _book.OpenDaysAsync(cancellation))
        {
            await TellAsync(await _desk.AnnounceAsync(day, cancellation), cancellation);
        }

        return change;
    }

    private async Task<Receipt> TellAsync(IMessage? message, CancellationToken cancellation)
    {
        if (message is null)
        {
            return Receipt.Ignored("there is nothing to answer");
        }

        await _post.SendAsync(Route.FromAgent(VppId), message, cancellation);
        return Receipt.Accepted;
    }

    private Receipt Note(Receipt receipt)
    {
        _logger.WasRejected(VppId, Wire.Printable(receipt.Reason ?? ""));
        return Receipt.Accepted;
    }
}
