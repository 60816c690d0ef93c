namespace DerMarket.Operator.Settlement;

/// <summary>
/// A VPP's record over the latest settled days. A share is absent where there is nothing to judge by.
/// </summary>
/// <param name="Availability">The share of its awarded capacity that was there.</param>
/// <param name="Delivery">The share of its calls that the meter shows.</param>
/// <param name="BaselineError">Its meter's mean distance from its baseline without a call, over its size.</param>
/// <param name="BaselineBias">The same with its sign. It is negative if the VPP draws less than it announces.</param>
/// <param name="Concerns">Why it stands out, if it does.</param>
internal sealed record VppStanding(
    string VppId,
    int Days,
    double? Availability,
    double? Delivery,
    double? BaselineError,
    double? BaselineBias,
    string[] Concerns
)
{
    private const double LeastShare = 0.8;
    private const double MostError = 0.2;
    private const double MostBias = 0.04;

    /// <summary>Fewer periods than this are no record.</summary>
    private const int MinPeriods = 12;

    /// <summary>
    /// A VPP that is seldom called is judged by these few calls, since that is how one without devices bids.
    /// </summary>
    private const int MinCalls = 3;
    private const int DaysWithoutCall = 7;

    public static VppStanding Of(string vppId, TrackRecord record)
    {
        var (days, capacity, calls, error, bias) = record;
        string?[] concerns =
        [
            capacity is { Periods: >= MinPeriods, Share: < LeastShare }
                ? $"Only {100 * capacity.Share:F0}% of its capacity was there."
                : null,
            calls is { Periods: >= MinCalls, Share: < LeastShare }
                ? $"It delivered {100 * calls.Share:F0}% of its calls."
                : null,
            days >= DaysWithoutCall && capacity.Periods >= MinPeriods && calls.Periods == 0
                ? "It holds awards, but no reading shows a call. Test it by hand."
                : null,
            error is { Periods: >= MinPeriods, Share: > MostError }
                ? $"Its baseline is off by {100 * error.Share:F0}%."
                : null,
            bias is { Periods: >= MinPeriods, Share: > MostBias or < -MostBias }
                ? $"It draws {100 * Math.Abs(bias.Share.Value):F0}% "
                    + $"{(bias.Share > 0 ? "more" : "less")} than its baseline."
                : null,
        ];
        return new(vppId, days, capacity.Share, calls.Share, error.Share, bias.Share, [.. concerns.OfType<string>()]);
    }
}
