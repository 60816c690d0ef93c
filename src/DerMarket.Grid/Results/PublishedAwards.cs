using DerMarket.Core.Sets;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Results;

/// <summary>The part of a result that is needed to operate its day.</summary>
internal sealed record PublishedAwards(GeneratorResult[] Generators, PublishedVpp[] Vpps, bool IsFirm)
{
    public static PublishedAwards Of(ClearingResult result) =>
        new(
            result.Generators,
            Array.ConvertAll(result.Vpps, vpp => new PublishedVpp(
                vpp.Id,
                vpp.BaselineMw,
                vpp.UpMw,
                vpp.DownMw,
                vpp.Set
            )),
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
