using DerMarket.Contracts;
using DerMarket.Operator.Admissions;
using DerMarket.Operator.Intake;
using DerMarket.Operator.Live;
using DerMarket.Operator.Sagas;

namespace DerMarket.Operator.Deliveries;

/// <summary>
/// What the VPPs really drew. It comes from the publisher, since a VPP may not read its own meter for pay.
/// </summary>
internal sealed class MeterReadingsInput(PublishedDays days, LiveInputs live, VppRoster roster) : IDayInput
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

        var absent = await AbsentAsync(meters, day, cancellation);
        var given = meters.Readings.Index().Where(one => !absent.Contains(one.Item.VppId)).ToArray();
        HashSet<(string, int)> seen = [];
        foreach (var (i, reading) in given)
        {
            if (Problem(reading, day, now, isRepeated: !seen.Add((reading.VppId, reading.Period))) is { } problem)
            {
                throw new BadMessageException($"reading {i + 1}: {problem}");
            }
        }

        var readings = Array.ConvertAll(given, one => new Reading(
            one.Item.VppId,
            one.Item.Period - 1,
            meters.IssuedAt,
            one.Item.PowerMw
        ));
        var received = new ReadingsReceived(meters.DeliveryDate, day.Terms.ClearingId, readings);
        var doubt = given.Select(one => Beyond(UnlikelyFactor, one.Item, day)).FirstOrDefault(one => one is not null);
        return (await live.SendAsync(day, received, cancellation)).Warned(
            doubt,
            absent is [] ? null : $"left out: {string.Join(", ", absent)}, which had no part in {meters.DeliveryDate:O}"
        );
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

    /// <summary>
    /// The market's VPPs that the day lacks. A month's export has their readings too, which must not shut out the
    /// others'.
    /// </summary>
    private async Task<string[]> AbsentAsync(MetersRead meters, PublishedDay day, CancellationToken cancellation)
    {
        var named = meters.Readings.Select(reading => reading.VppId).Distinct().ToArray();
        List<string> absent = [];
        foreach (var vppId in named.Except(day.Result.Vpps.Select(vpp => vpp.Id)))
        {
            if (!await roster.KnowsAsync(vppId, cancellation))
            {
                break;
            }

            absent.Add(vppId);
        }

        return absent.Count < named.Length ? [.. absent] : [];
    }
}
