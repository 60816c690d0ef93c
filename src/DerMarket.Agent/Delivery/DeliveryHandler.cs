using DerMarket.Agent.Days;
using DerMarket.Contracts;
using DerMarket.Fleets.Disaggregation;
using DerMarket.Infrastructure;
using DerMarket.Infrastructure.Messaging;
using Microsoft.Extensions.Logging;

namespace DerMarket.Agent.Delivery;

/// <summary>
/// Answers the messages of a delivery day. It has a lock of its own, so no offer for tomorrow holds up a call. A
/// request that it cannot answer yet is sent again.
/// </summary>
internal sealed class DeliveryHandler(
    string vppId,
    DayRepository days,
    OperatorLink link,
    IActivationSink? sink,
    SinkGuard guard,
    TimeProvider time,
    ILogger logger
)
{
    private const string NoActivations = "this agent takes no activations";

    private readonly AsyncLock _lock = new();
    private readonly DeliverySessions _sessions = new(days);

    private IActivationSink Sink => sink ?? throw new BadMessageException(NoActivations);

    private LiveCallFollower Follower =>
        new(
            vppId,
            _sessions,
            sink as ILiveSink ?? throw new BadMessageException("this agent takes no live calls"),
            guard,
            time,
            logger
        );

    /// <summary>
    /// Keeps what was worked out for a new award, so that its first period is as quick as the others.
    /// </summary>
    public async Task PrepareAsync(DayTerms day, CausalDisaggregator plan, CancellationToken cancellation)
    {
        if (sink is not null)
        {
            await _lock.RunAsync(() => _sessions.OpenAsync(day, plan, cancellation), cancellation);
        }
    }

    public Task FallBackIfUncalledAsync(CancellationToken cancellation) =>
        sink is ILiveSink
            ? _lock.RunAsync(() => Follower.FallBackIfUncalledAsync(cancellation), cancellation)
            : Task.CompletedTask;

    /// <summary>Whether a message needs an award that the agent has not yet turned into setpoints.</summary>
    public async Task<bool> LacksAwardAsync(IMessage message, CancellationToken cancellation) =>
        message switch
        {
            ReportRange request => await LacksAwardAsync(request.DeliveryDate, request.ClearingId, cancellation),
            ActivateReserve call => await LacksAwardAsync(call.DeliveryDate, call.ClearingId, cancellation),
            CallIssued call => await LacksAwardAsync(call.DeliveryDate, call.ClearingId, cancellation),
            DerStatesReported report => await days.FindTermsAsync(report.DeliveryDate, cancellation) is not { } day
                || await LacksAwardAsync(day.DeliveryDate, day.ClearingId, cancellation),
            _ => false,
        };

    /// <summary>The answer goes out under the lock, so that the last range that is sent is the latest.</summary>
    public Task<Receipt> HandleAsync(IMessage message, CancellationToken cancellation) =>
        _lock.RunAsync(
            async () =>
                message switch
                {
                    ReportRange request => await link.SendAsync(await AnswerAsync(request, cancellation), cancellation),
                    ActivateReserve call => await link.SendAsync(await AnswerAsync(call, cancellation), cancellation),
                    CallIssued call => await link.SendAsync(
                        await Follower.FollowAsync(call, cancellation),
                        cancellation
                    ),
                    StatementIssued statement => await link.SendAsync(
                        await AnswerAsync(statement, cancellation),
                        cancellation
                    ),
                    DerStatesReported report => await ReportAsync(report, cancellation) with
                    {
                        Id = Wire.Printable(report.Id),
                    },
                    _ => throw new ArgumentException("It is no message of a delivery day.", nameof(message)),
                },
            cancellation
        );

    private static void RequirePeriod(DeliverySession session, int period)
    {
        if (period < 1 || period > session.Day.Periods)
        {
            throw new BadMessageException($"period is {period}, but the day has {session.Day.Periods}");
        }
    }

    private async Task<bool> LacksAwardAsync(DateOnly date, string clearingId, CancellationToken cancellation) =>
        await days.FindAcknowledgementAsync(date, clearingId, cancellation) is null;

    private async Task<RangeReported?> AnswerAsync(ReportRange request, CancellationToken cancellation)
    {
        if (await _sessions.FindAsync(request.DeliveryDate, request.ClearingId, cancellation) is not { } session)
        {
            return null;
        }

        var period = request.Period ?? 1;
        RequirePeriod(session, period);
        session.FallBackUntil(period - 1);
        return RangeOf(session, period - 1);
    }

    /// <summary>
    /// The sink comes before the database, so that a crash between them repeats a period and loses none.
    /// </summary>
    private async Task<RangeReported?> AnswerAsync(ActivateReserve call, CancellationToken cancellation)
    {
        if (await _sessions.FindAsync(call.DeliveryDate, call.ClearingId, cancellation) is not { } session)
        {
            return null;
        }

        RequirePeriod(session, call.Period);
        if (call.Period > session.Called)
        {
            _sessions.Forget(session);
            Array.ForEach(call.EarlierMw[session.Called..], missedMw => session.Activate(missedMw));
            var period = Activate(session, call);
            if (!await TryAsync(call.DeliveryDate, () => Sink.ActivateAsync(period, cancellation), cancellation))
            {
                return null;
            }

            await _sessions.SaveAsync(session, cancellation);
        }

        return RangeOf(session, call.Period);
    }

    private async Task<StatementAcknowledged?> AnswerAsync(StatementIssued statement, CancellationToken cancellation) =>
        await TryAsync(statement.DeliveryDate, () => Sink.SettleAsync(statement, cancellation), cancellation)
            ? new StatementAcknowledged(vppId, statement.DeliveryDate, statement.ClearingId, statement.Number)
            : null;

    private async Task<Receipt> ReportAsync(DerStatesReported report, CancellationToken cancellation)
    {
        if (SubmissionRules.Problem(report, time.GetUtcNow()) is { } problem)
        {
            return Receipt.Rejected(problem);
        }

        if (sink is null)
        {
            return Receipt.Rejected(NoActivations);
        }

        if (await _sessions.FindAsync(report.DeliveryDate, clearingId: null, cancellation) is not { } session)
        {
            return Receipt.Rejected($"the agent holds no award for {report.DeliveryDate:O}");
        }

        if (DerStateRules.Refusal(session, report) is { } refusal)
        {
            return refusal.Outcome == Outcome.Duplicate
                ? await TellAsync(RangeOf(session, session.Called), refusal, cancellation)
                : refusal;
        }

        _sessions.Forget(session);
        session.Report(report, time.GetUtcNow());
        await _sessions.SaveAsync(session, cancellation);
        var range = RangeOf(session, session.Called);
        var effect = $"in period {range.Period} the fleet can draw {range.LeastMw:G4} to {range.MostMw:G4} MW";
        return await TellAsync(range, Receipt.Accepted with { Reason = effect }, cancellation);
    }

    /// <summary>Sends the range that a report has left. The report stands even if that fails.</summary>
    private async Task<Receipt> TellAsync(RangeReported range, Receipt receipt, CancellationToken cancellation)
    {
        try
        {
            await link.SendAsync(range, cancellation);
            return receipt;
        }
        catch (MessageTransportException)
        {
            return receipt with { Warning = "the broker is down, so the next call may rest on the earlier range" };
        }
    }

    private RangeReported RangeOf(DeliverySession session, int period)
    {
        var (leastMw, mostMw) = session.RangeOf(period);
        var day = session.Day;
        return new RangeReported(
            vppId,
            day.DeliveryDate,
            day.ClearingId,
            period + 1,
            leastMw,
            Math.Max(leastMw, mostMw)
        );
    }

    private ActivatedPeriod Activate(DeliverySession session, ActivateReserve call)
    {
        var split = session.Activate(call.PowerMw);
        return new ActivatedPeriod
        {
            VppId = vppId,
            Day = session.Day,
            Period = call.Period,
            CalledMw = call.PowerMw,
            Setpoints = split.Setpoints,
            ShortfallMw = CallShortfall.Of(vppId, session, call.PowerMw, split, logger),
        };
    }

    private Task<bool> TryAsync(DateOnly date, Func<Task> write, CancellationToken cancellation) =>
        guard.TryAsync(write, error => logger.DeliverySinkFailed(vppId, date, error), cancellation);
}
