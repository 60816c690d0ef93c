using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Settlement;

namespace DerMarket.Grid.Operation;

/// <summary>
/// A period of a day that really came, or one of its live dispatches. Its JSON is part of the stored format.
/// </summary>
/// <param name="ActualsMw">By series: the values on which it was operated.</param>
/// <param name="Vpps">In the order of the result's VPPs.</param>
internal sealed record DeliveredPeriod(double[] ActualsMw, PeriodDispatch Dispatch, VppCall[] Vpps)
{
    /// <summary>Whether the operator called too late or missed a dispatch, so that nobody is fined for it.</summary>
    public bool WasCalledLate { get; init; }

    /// <summary>Why it was dispatched by merit order, without the lines' limits. Null if it was not.</summary>
    public string? SolverFailure { get; init; }

    /// <summary>A live period, as the mean of its dispatches.</summary>
    /// <param name="shares">Of the period, for which each held.</param>
    public static DeliveredPeriod Mean(DeliveredPeriod[] dispatches, double[] shares)
    {
        var emergencies =
            from one in dispatches.Zip(shares)
            from action in one.First.Dispatch.Emergencies
            group one.Second * action.Mw by (action.Kind, action.Bus, Math.Sign(action.Mw)) into alike
            select new EmergencyAction(alike.Key.Kind, alike.Key.Bus, alike.Sum());
        return new DeliveredPeriod(
            Series.Of(dispatches[0].ActualsMw.Length, k => MeanOf(one => one.ActualsMw[k])),
            new PeriodDispatch(
                Series.Of(dispatches[0].Dispatch.InjectionsMw.Length, i => MeanOf(one => one.Dispatch.InjectionsMw[i])),
                [.. emergencies]
            ),
            Series.Of(dispatches[0].Vpps.Length, v => new VppCall(
                MeanOf(one => one.Vpps[v].PowerMw),
                dispatches.Select(one => one.Vpps[v].Range).LastOrDefault(range => range is not null),
                MeanOf(one => one.Vpps[v].WithheldMw)
            )
            {
                Review = dispatches.All(one => one.Vpps[v].Review is not null)
                    ? dispatches[^1].Vpps[v].Review!.WithMeans(value => MeanOf(one => value(one.Vpps[v].Review!)))
                    : null,
            })
        )
        {
            WasCalledLate = dispatches.Any(one => one.WasCalledLate),
            SolverFailure = dispatches.Select(one => one.SolverFailure).LastOrDefault(cause => cause is not null),
        };

        // As a sum of differences, the mean of equal values is exactly that value.
        double MeanOf(Func<DeliveredPeriod, double> value) =>
            value(dispatches[0]) + shares.Dot(Array.ConvertAll(dispatches, one => value(one) - value(dispatches[0])));
    }
}

/// <summary>How a VPP took part in a period.</summary>
/// <param name="Range">The consumption that it reported it could give. Without a range it was not called.</param>
/// <param name="WithheldMw">What would have been called, but for silence or a range below the published one.</param>
internal sealed record VppCall(double PowerMw, PowerRange? Range, double WithheldMw)
{
    /// <summary>What re-plans had added to its awards in the period. Null if there was none.</summary>
    public UpDown? AddedMw { get; init; }

    /// <summary>Likewise for its contingency reserve.</summary>
    public double? AddedContingencyMw { get; init; }

    /// <summary>The products whose additions only cover what its stores force. Null if there are none.</summary>
    public Product[]? ForcedAdditions { get; init; }

    /// <summary>Null in a period that an earlier release has called.</summary>
    public RangeReview? Review { get; init; }
}
