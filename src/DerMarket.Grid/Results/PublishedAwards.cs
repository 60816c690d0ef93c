using DerMarket.Core.Sets;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Results;

/// <summary>The part of a result that is needed to operate its day.</summary>
internal sealed record PublishedAwards(
    GeneratorResult[] Generators,
    PublishedVpp[] Vpps,
    ScheduleCost ScheduleCost,
    bool IsFirm
)
{
    public static PublishedAwards Of(ClearingResult result, Market market) =>
        new(
            result.Generators,
            Array.ConvertAll(result.Vpps, vpp => new PublishedVpp(
                vpp.Id,
                vpp.BaselineMw,
                vpp.UpMw,
                vpp.DownMw,
                vpp.Set
            )),
            ScheduleCost.Of(
                market,
                (result.Cost.Breakdown.Shedding, result.ExpectedSheddingMwh),
                (result.Cost.Breakdown.Curtailment, result.ExpectedCurtailmentMwh)
            ),
            result.Method == Method.Firm
        );
}

/// <param name="Set">Null under the centralized method.</param>
internal sealed record PublishedVpp(
    string Id,
    double[] BaselineMw,
    double[] UpMw,
    double[] DownMw,
    AggregateSet? Set = null
);

/// <summary>What the shedding and the curtailment in the day-ahead schedule cost.</summary>
internal sealed record ScheduleCost(double Shedding, double Curtailment)
{
    /// <summary>
    /// A dispatch's cost of each is that of the schedule, plus that of the energy expected on the day.
    /// </summary>
    public static ScheduleCost Of(
        Market market,
        (double Cost, double ExpectedMwh) shedding,
        (double Cost, double ExpectedMwh) curtailment
    ) =>
        new(
            Beyond(shedding.Cost, market.LoadSheddingPrice * shedding.ExpectedMwh),
            Beyond(curtailment.Cost, market.CurtailmentPrice * curtailment.ExpectedMwh)
        );

    private static double Beyond(double cost, double expectedCost) =>
        cost - expectedCost > 1e-9 * cost ? cost - expectedCost : 0;
}
