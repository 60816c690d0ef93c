using DerMarket.Contracts;
using DerMarket.Operator.Intake;
using DerMarket.Operator.Live;
using DerMarket.Operator.Sagas;

namespace DerMarket.Operator.Deliveries;

/// <summary>
/// What the VPPs really drew. It comes from the publisher, since a VPP may not read its own meter for pay.
/// </summary>
internal sealed class MeterReadingsInput(PublishedDays days, LiveInputs live) : IDayInput
{
    private const double UnlikelyFactor = 2;
    private const double ImpossibleFactor = 20;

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
        if (meters.Readings.Length == 0)
        {
            throw new BadMessageException("there is no reading");
        }

        HashSet<(string, int)> seen = [];
        foreach (var (i, reading) in meters.Readings.Index())
        {
            if (Problem(reading, day, now, isRepeated: !seen.Add((reading.VppId, reading.Period))) is { } problem)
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
        var received = new ReadingsReceived(meters.DeliveryDate, day.Terms.ClearingId, readings);
        var doubt = meters
            .Readings.Select(reading => Beyond(UnlikelyFactor, reading, day))
            .FirstOrDefault(one => one is not null);
        return (await live.SendAsync(day, received, cancellation)).Warned(doubt);
    }

    private static string? Problem(MeterReading reading, PublishedDay day, DateTimeOffset now, bool isRepeated)
    {
        var (vppId, period, powerMw) = reading;
        if (day.Result.Vpps.All(vpp => vpp.Id != vppId))
        {
            return $"VPP {Wire.Printable(vppId)} is not in the result of {day.Terms.DeliveryDate:O}";
        }

        if (isRepeated)
        {
            return $"period {period} of {vppId} is given twice";
        }

        return ActualsInput.PeriodProblem(period, day)
            ?? ActualsInput.UnendedProblem(period, day, now)
            ?? (
                Math.Abs(powerMw) > day.Parameters.PlausibleMw
                    ? "powerMw is over a thousand times the size of the whole network"
                    : null
            )
            ?? Beyond(ImpossibleFactor, reading, day);
    }

    private static string? Beyond(double factor, MeterReading reading, PublishedDay day) =>
        day.LargestMw(Array.Find(day.Result.Vpps, vpp => vpp.Id == reading.VppId)!) is > 0 and var sizeMw
        && Math.Abs(reading.PowerMw) > factor * sizeMw
            ? $"{reading.VppId} drew {reading.PowerMw:G6} MW in period {reading.Period}, which is "
                + $"{Math.Abs(reading.PowerMw) / sizeMw:F0} times the size of its offered fleet; is it in kW?"
            : null;
}
