using DerMarket.Contracts;
using DerMarket.Operator.Intake;

namespace DerMarket.Operator.Deliveries;

/// <summary>
/// What the VPPs really drew. It comes from the publisher, since a VPP may not read its own meter for pay.
/// </summary>
internal sealed class MeterReadingsInput(PublishedDays days) : IDayInput
{
    public Type MessageType => typeof(MetersRead);

    public string OperationId => "readMeters";

    public string Summary => "Gives meter readings. One that changes a settled day leads to a new statement.";

    public async Task<Receipt> SubmitAsync(
        ISubmission message,
        SagaClient saga,
        DateTimeOffset now,
        CancellationToken cancellation
    )
    {
        var meters = (MetersRead)message;
        var day = await days.GetAsync(meters.DeliveryDate, cancellation);
        var vppIds = day.Result.Vpps.Select(vpp => vpp.Id).ToHashSet();
        HashSet<(string, int)> seen = [];
        foreach (var (i, (vppId, period, powerMw)) in meters.Readings.Index())
        {
            var problem =
                !vppIds.Contains(vppId) ? $"VPP {Wire.Printable(vppId)} is not in the result of {meters.DeliveryDate:O}"
                : !seen.Add((vppId, period)) ? $"period {period} of {vppId} is given twice"
                : ActualsInput.PeriodProblem(period, day) ?? ActualsInput.SizeProblem("powerMw", powerMw, day);
            if (problem is not null)
            {
                throw new BadMessageException($"reading {i + 1}: {problem}");
            }
        }

        var readings = Array.ConvertAll(meters.Readings, one => new Reading(
            one.VppId,
            one.Period - 1,
            meters.IssuedAt,
            one.PowerMw
        ));
        return readings.Length == 0
            ? throw new BadMessageException("there is no reading")
            : await saga.RequestAsync(
                new ReadingsReceived(meters.DeliveryDate, day.Terms.ClearingId, readings),
                cancellation
            );
    }
}
