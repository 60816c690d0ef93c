using DerMarket.Agent.Days;
using DerMarket.Contracts;
using DerMarket.Fleets.Disaggregation;
using Microsoft.Extensions.Logging;

namespace DerMarket.Agent.Delivery;

/// <summary>
/// Works out an agent's answers on a delivery day. Null means that it has none yet, and is asked again.
/// </summary>
internal sealed class DeliveryHandler(string vppId, DayRepository days, IActivationSink? sink, ILogger logger)
{
    public const string NoActivations = "this agent takes no activations";

    /// <summary>Today, tomorrow, and a day that is operated on demand.</summary>
    private const int MaxSessions = 3;

    private readonly List<DeliverySession> _sessions = [];

    public bool TakesActivations => sink is not null;

    private IActivationSink Sink => sink ?? throw new BadMessageException(NoActivations);

    /// <summary>
    /// Keeps what was worked out for a new award, so that its first period is as quick as the others.
    /// </summary>
    public async Task PrepareAsync(DayTerms day, CausalDisaggregator plan, CancellationToken cancellation)
    {
        if (TakesActivations)
        {
            Keep(new DeliverySession(day, plan, await days.FindDeliveryAsync(day, cancellation)));
        }
    }

    public async Task<RangeReported?> AnswerAsync(ReportRange request, CancellationToken cancellation) =>
        await FindAsync(request.DeliveryDate, request.ClearingId, cancellation) is { } session
            ? RangeOf(session, 0)
            : null;

    /// <summary>
    /// The sink comes before the database, so that a crash between them repeats a period and loses none.
    /// </summary>
    public async Task<RangeReported?> AnswerAsync(ActivateReserve call, CancellationToken cancellation)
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

    public async Task<StatementAcknowledged?> AnswerAsync(StatementIssued statement, CancellationToken cancellation) =>
        await TryAsync(statement.DeliveryDate, () => Sink.SettleAsync(statement, cancellation), cancellation)
            ? new StatementAcknowledged(vppId, statement.DeliveryDate, statement.ClearingId, statement.Number)
            : null;

    /// <returns>With the next period's new range, if the report was accepted.</returns>
    public async Task<(Receipt Receipt, RangeReported? Range)> ReportAsync(
        DerStatesReported report,
        CancellationToken cancellation
    )
    {
        if (await FindAsync(report.DeliveryDate, clearingId: null, cancellation) is not { } session)
        {
            return (Receipt.Rejected($"the agent holds no award for {report.DeliveryDate:O}"), null);
        }

        if (DerStateRules.Refusal(session, report) is { } refusal)
        {
            return (refusal, refusal.Outcome == Outcome.Duplicate ? RangeOf(session, session.Called) : null);
        }

        _sessions.Remove(session);
        session.Report(report);
        await SaveAsync(session, cancellation);
        var range = RangeOf(session, session.Called);
        var effect = $"in period {range.Period} the fleet can draw {range.LeastMw:G4} to {range.MostMw:G4} MW";
        return (Receipt.Accepted with { Reason = effect }, range);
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
        SinkGuard.TryAsync(write, error => logger.DeliverySinkFailed(vppId, date, error), cancellation);
}
