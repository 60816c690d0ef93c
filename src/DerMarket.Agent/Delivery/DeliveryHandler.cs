using DerMarket.Agent.Days;
using DerMarket.Contracts;
using DerMarket.Fleets.Disaggregation;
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

    /// <summary>Sessions are kept for today, tomorrow, and a day that is operated on demand.</summary>
    private const int MaxSessions = 3;

    private readonly AsyncLock _lock = new();
    private readonly List<DeliverySession> _sessions = [];

    private IActivationSink Sink => sink ?? throw new BadMessageException(NoActivations);

    /// <summary>
    /// Keeps what was worked out for a new award, so that its first period is as quick as the others.
    /// </summary>
    public async Task PrepareAsync(DayTerms day, CausalDisaggregator plan, CancellationToken cancellation)
    {
        if (sink is not null)
        {
            await _lock.RunAsync(
                async () => Keep(new DeliverySession(day, plan, await days.FindDeliveryAsync(day, cancellation))),
                cancellation
            );
        }
    }

    /// <summary>Whether a message needs an award that the agent has not yet turned into setpoints.</summary>
    public async Task<bool> LacksAwardAsync(IMessage message, CancellationToken cancellation) =>
        message switch
        {
            ReportRange request => await LacksAwardAsync(request.DeliveryDate, request.ClearingId, cancellation),
            ActivateReserve call => await LacksAwardAsync(call.DeliveryDate, call.ClearingId, cancellation),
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

    private async Task<bool> LacksAwardAsync(DateOnly date, string clearingId, CancellationToken cancellation) =>
        await days.FindAcknowledgementAsync(date, clearingId, cancellation) is null;

    private async Task<RangeReported?> AnswerAsync(ReportRange request, CancellationToken cancellation) =>
        await FindAsync(request.DeliveryDate, request.ClearingId, cancellation) is { } session
            ? RangeOf(session, 0)
            : null;

    /// <summary>
    /// The sink comes before the database, so that a crash between them repeats a period and loses none.
    /// </summary>
    private async Task<RangeReported?> AnswerAsync(ActivateReserve call, CancellationToken cancellation)
    {
        if (await FindAsync(call.DeliveryDate, call.ClearingId, cancellation) is not { } session)
        {
            return null;
        }

        if (call.Period > session.Day.Periods)
        {
            throw new BadMessageException($"period is {call.Period}, but the day has {session.Day.Periods}");
        }

        if (call.Period > session.Called)
        {
            // Until it is stored, the session is ahead of its record.
            _sessions.Remove(session);
            Array.ForEach(call.EarlierMw[session.Called..], missedMw => session.Activate(missedMw));
            var period = Activate(session, call);
            if (!await TryAsync(call.DeliveryDate, () => Sink.ActivateAsync(period, cancellation), cancellation))
            {
                return null;
            }

            await SaveAsync(session, cancellation);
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

        if (await FindAsync(report.DeliveryDate, clearingId: null, cancellation) is not { } session)
        {
            return Receipt.Rejected($"the agent holds no award for {report.DeliveryDate:O}");
        }

        if (DerStateRules.Refusal(session, report) is { } refusal)
        {
            return refusal.Outcome == Outcome.Duplicate
                ? await TellAsync(RangeOf(session, session.Called), refusal, cancellation)
                : refusal;
        }

        _sessions.Remove(session);
        session.Report(report);
        await SaveAsync(session, cancellation);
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
        var setpoints = session.Activate(call.PowerMw);
        var shortfallMw = call.PowerMw - setpoints.Sum(der => der.PowerMw);
        var isShort = DisaggregationResult.IsShort(session.Fleet, shortfallMw);
        if (isShort)
        {
            logger.CannotFollow(vppId, call.DeliveryDate, call.Period, shortfallMw);
        }

        return new ActivatedPeriod
        {
            VppId = vppId,
            Day = session.Day,
            Period = call.Period,
            CalledMw = call.PowerMw,
            Setpoints = setpoints,
            ShortfallMw = isShort ? shortfallMw : 0,
        };
    }

    /// <param name="clearingId">Null for the award in force.</param>
    private async Task<DeliverySession?> FindAsync(DateOnly date, string? clearingId, CancellationToken cancellation)
    {
        clearingId ??= (await days.FindTermsAsync(date, cancellation))?.ClearingId;
        if (_sessions.Find(one => one.Day.DeliveryDate == date && one.Day.ClearingId == clearingId) is { } known)
        {
            return known;
        }

        if (
            await days.FindAwardedAsync(date, cancellation) is not var (frozen, award)
            || award.Day.ClearingId != clearingId
        )
        {
            return null;
        }

        var plan = DeliverySession.PlanFor(frozen.ToFleet(), award, cancellation);
        return Keep(new DeliverySession(award.Day, plan, await days.FindDeliveryAsync(award.Day, cancellation)));
    }

    private async Task SaveAsync(DeliverySession session, CancellationToken cancellation)
    {
        await days.SaveAsync(session.Day, session.Record, cancellation);
        Keep(session);
    }

    private DeliverySession Keep(DeliverySession session)
    {
        _sessions.RemoveAll(known => known.Day.DeliveryDate == session.Day.DeliveryDate);
        _sessions.RemoveRange(0, _sessions.Count == MaxSessions ? 1 : 0);
        _sessions.Add(session);
        return session;
    }

    private Task<bool> TryAsync(DateOnly date, Func<Task> write, CancellationToken cancellation) =>
        guard.TryAsync(write, error => logger.DeliverySinkFailed(vppId, date, error), cancellation);
}
