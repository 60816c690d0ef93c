using DerMarket.Contracts;
using DerMarket.Grid.Results;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Intake;

namespace DerMarket.Operator.Deliveries;

/// <summary>Checks what an agent says on a delivery day, before the saga that serves everybody sees it.</summary>
internal sealed class DeliveryAnswers(PublishedDays days, SagaClient saga)
{
    /// <exception cref="BadMessageException">The day is not published.</exception>
    public async Task<Receipt> ForwardAsync<T>(T answer, CancellationToken cancellation)
        where T : class, IDayMessage
    {
        var day = await days.GetAsync(answer.DeliveryDate, cancellation);
        return answer.ClearingId != day.Terms.ClearingId ? AnswerValidator.UnknownClearing
            : Array.Find(day.Result.Vpps, own => own.Id == answer.VppId) is not { } vpp
                ? Receipt.Rejected("the VPP is not in the day's result")
            : answer is RangeReported range && Problem(range, day, vpp) is { } problem ? Receipt.Rejected(problem)
            : await saga.RequestAsync(answer, cancellation);
    }

    /// <summary>A range wins over an award, so a false one could force others to balance any power.</summary>
    private static string? Problem(RangeReported range, PublishedDay day, VppResult vpp) =>
        range.Period < 1 || range.Period > day.Terms.Periods + 1 ? ActualsInput.PeriodProblem(range.Period, day)
        : range.LeastMw > range.MostMw ? "leastMw is above mostMw"
        : Math.Max(range.LeastMw, -range.MostMw) > (1.001 * day.LargestMw(vpp)) + 1e-6
            ? $"the range lies wholly beyond {day.LargestMw(vpp):G4} MW, which is the size of the offered fleet"
        : null;
}
