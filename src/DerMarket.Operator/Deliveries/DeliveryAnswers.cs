using DerMarket.Contracts;
using DerMarket.Grid.Results;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Sagas;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Deliveries;

/// <summary>Checks what an agent says on a delivery day, before the saga that serves everybody sees it.</summary>
internal sealed class DeliveryAnswers(PublishedDays days, SagaClient saga, ILogger<DeliveryAnswers> logger)
{
    /// <exception cref="BadMessageException">The day is not published.</exception>
    public async Task<Receipt> ForwardAsync<T>(T answer, CancellationToken cancellation)
        where T : class, IDayMessage
    {
        var day = await days.GetAsync(answer.DeliveryDate, cancellation);
        if (answer.ClearingId != day.Terms.ClearingId)
        {
            return AnswerValidator.UnknownClearing;
        }

        if (Array.Find(day.Result.Vpps, own => own.Id == answer.VppId) is not { } vpp)
        {
            return Receipt.Rejected("the VPP is not in the day's result");
        }

        if (answer is RangeReported range && Problem(range, day, vpp) is { } problem)
        {
            return Receipt.Rejected(problem);
        }

        if (answer is RangeReported { Opening: { } opening } first && !Openings.Counts(opening, day, vpp))
        {
            logger.OpeningRefused(vpp.Id, answer.DeliveryDate);
            return await saga.RequestAsync(SagaQueue.Delivery, first with { Opening = null }, cancellation);
        }

        return await saga.RequestAsync(SagaQueue.Delivery, answer, cancellation);
    }

    /// <summary>A range wins over an award, so a false one could force others to balance any power.</summary>
    private static string? Problem(RangeReported range, PublishedDay day, VppResult vpp)
    {
        if (range.Period < 1 || range.Period > day.Terms.Periods + 1)
        {
            return ActualsInput.PeriodProblem(range.Period, day);
        }

        if (range.LeastMw > range.MostMw)
        {
            return "leastMw is above mostMw";
        }

        if (range.Opening is { } opening && Openings.Problem(opening, day) is { } problem)
        {
            return problem;
        }

        var isBeyondFleet = Math.Max(range.LeastMw, -range.MostMw) > (1.001 * day.LargestMw(vpp)) + 1e-6;
        return isBeyondFleet
            ? $"the range lies wholly beyond {day.LargestMw(vpp):G4} MW, which is the size of the offered fleet"
            : null;
    }
}
