using DerMarket.Agent.Delivery;
using DerMarket.Contracts;
using DerMarket.Core.Optimization;
using DerMarket.Fleets;
using DerMarket.Fleets.Disaggregation;
using Microsoft.Extensions.Logging;

namespace DerMarket.Agent.Days;

/// <summary>Works out an agent's answers about a day. Null means that there is nothing to say.</summary>
internal sealed class OperatorRequestHandler(
    string vppId,
    DayRepository days,
    DeliveryHandler delivery,
    ISetpointSink sink,
    SinkGuard guard,
    ILogger logger
) : IDisposable
{
    /// <summary>Days overlap when one is cleared on demand while another is under way.</summary>
    private const int MaxSessions = 3;

    private readonly List<NegotiationSession> _sessions = [];
    private readonly Dictionary<DateOnly, AwardPublished> _awardsWithoutFleet = [];

    /// <summary>The awards whose frozen fleet is lost, and that the DERs registered since cannot deliver.</summary>
    public AwardPublished[] AwardsWithoutFleet => [.. _awardsWithoutFleet.Values];

    public async Task<BaselineAnnounced?> AnnounceAsync(DayTerms day, CancellationToken cancellation)
    {
        try
        {
            return new BaselineAnnounced(
                vppId,
                day.DeliveryDate,
                day.ClearingId,
                (await days.PreviewAsync(day, cancellation)).ToFleet().BaselineMw
            );
        }
        catch (CannotAnswerException cannot)
        {
            logger.CannotAnswer(vppId, day.DeliveryDate, cannot.Message);
            return null;
        }
    }

    public Task<IAnswer?> AnswerAsync(OfferSet request, CancellationToken cancellation) =>
        AnswerAsync(request.Day, request.Round, session => session.Offer(request, cancellation), cancellation);

    public Task<IAnswer?> AnswerAsync(RefineSet request, CancellationToken cancellation) =>
        AnswerAsync(request.Day, request.Round, session => session.Refine(request, cancellation), cancellation);

    /// <summary>
    /// Turns an award into setpoints. Null if the sink failed. The operator then sends the award again.
    /// </summary>
    public async Task<AwardAcknowledged?> AcceptAsync(AwardPublished award, CancellationToken cancellation)
    {
        var day = award.Day;
        if (await days.FindAcknowledgementAsync(day.DeliveryDate, day.ClearingId, cancellation) is { } repeated)
        {
            return repeated;
        }

        await days.SaveAsync(award, cancellation);
        var shortfallMw = 0.0;
        CausalDisaggregator? plan = null;
        var frozen = await days.FindFrozenAsync(day, cancellation);
        _awardsWithoutFleet.Remove(day.DeliveryDate);
        if (frozen is null)
        {
            _awardsWithoutFleet[day.DeliveryDate] = award;
        }

        try
        {
            var fleet = Find(day)?.Fleet ?? (frozen ?? await days.PreviewAsync(day, cancellation)).ToFleet();
            plan = award.Set.StorePlacement is null ? null : FleetDelivery.PlanFor(fleet, award, cancellation);
            (var scenarios, shortfallMw) = SetpointService.Deliver(
                fleet,
                plan,
                award.Calls.Select(call => (call.Scenario, call.PowerMw)),
                cancellation
            );
            if (
                !await TryWriteAsync(
                    new AwardedDay
                    {
                        VppId = vppId,
                        Award = award,
                        Scenarios = scenarios,
                        ShortfallMw = shortfallMw,
                    },
                    cancellation
                )
            )
            {
                return null;
            }
        }
        catch (CannotAnswerException cannot)
        {
            // It offered no set for the same reason, so it has won nothing to deliver.
            logger.CannotAnswer(vppId, day.DeliveryDate, cannot.Message);
        }

        Close(Find(day));
        var acknowledgement = new AwardAcknowledged(vppId, day.DeliveryDate, day.ClearingId, shortfallMw);

        // An agent that has lost its fleet stays free to deliver the award once its DERs are registered again.
        if (frozen is not null || shortfallMw == 0)
        {
            _awardsWithoutFleet.Remove(day.DeliveryDate);
            await days.FreezeAsync(day, cancellation);
            await days.SaveAsync(day, acknowledgement, cancellation);
            await (plan is null ? Task.CompletedTask : delivery.PrepareAsync(award, plan, cancellation));
        }

        return acknowledgement;
    }

    public void Dispose() => _sessions.ToList().ForEach(Close);

    private Task<bool> TryWriteAsync(AwardedDay awarded, CancellationToken cancellation) =>
        guard.TryAsync(
            async () =>
            {
                await sink.WriteAsync(awarded, cancellation);
                logger.Awarded(vppId, awarded.Award.Day.DeliveryDate);
            },
            error => logger.SinkFailed(vppId, awarded.Award.Day.DeliveryDate, error),
            cancellation
        );

    private async Task<IAnswer?> AnswerAsync(
        DayTerms day,
        int round,
        Func<NegotiationSession, IAnswer> answer,
        CancellationToken cancellation
    )
    {
        try
        {
            var session = Find(day) ?? Start(day, (await days.FreezeAsync(day, cancellation)).ToFleet());
            if (round < session.LastAnswer?.Round)
            {
                return null;
            }

            if (round != session.LastAnswer?.Round)
            {
                session.LastAnswer = answer(session);
            }

            return session.LastAnswer;
        }
        catch (Exception error) when (error is CannotAnswerException or SolverException)
        {
            logger.CannotAnswer(vppId, day.DeliveryDate, error.Message);
            return new RequestDeclined(vppId, day.DeliveryDate, day.ClearingId, round, error.Message);
        }
    }

    private NegotiationSession? Find(DayTerms day) =>
        _sessions.Find(session => DayRepository.KeyOf(session.Day) == DayRepository.KeyOf(day));

    private NegotiationSession Start(DayTerms day, Fleet fleet)
    {
        foreach (var warning in fleet.Warnings)
        {
            logger.FleetWarning(vppId, day.DeliveryDate, warning);
        }

        Close(_sessions.Count == MaxSessions ? _sessions[0] : null);
        _sessions.Add(new NegotiationSession(vppId, day, fleet));
        return _sessions[^1];
    }

    private void Close(NegotiationSession? session)
    {
        if (session is not null)
        {
            _sessions.Remove(session);
            session.Dispose();
        }
    }
}
