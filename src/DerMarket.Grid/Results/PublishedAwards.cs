using System.Text.Json.Serialization;
using DerMarket.Core.Sets;
using DerMarket.Core.Stores;
using DerMarket.Grid.Markets;
using DerMarket.Grid.StoredEnergy;

namespace DerMarket.Grid.Results;

/// <summary>The part of a result that is needed to operate its day.</summary>
internal sealed record PublishedAwards(GeneratorResult[] Generators, PublishedVpp[] Vpps, bool IsFirm)
{
    /// <summary>By period. Null where capacity is paid as bid.</summary>
    public UpDown[]? MarginalCapacityPrices { get; init; }

    public double[]? MarginalContingencyPrices { get; init; }

    public static PublishedAwards Of(ClearingResult result)
    {
        var vpps = Array.ConvertAll(result.Vpps, vpp => new PublishedVpp(
            vpp.Id,
            vpp.BaselineMw,
            vpp.UpMw,
            vpp.DownMw,
            vpp.Set
        )
        {
            ContingencyMw = vpp.ContingencyMw,
            EnergyValues = vpp.EnergyValues,
            ForcedAwards = vpp.ForcedAwards,
        });
        return new(result.Generators, vpps, result.Method == Method.Firm)
        {
            MarginalCapacityPrices = result.MarginalCapacityPrices,
            MarginalContingencyPrices = result.MarginalContingencyPrices,
        };
    }

    /// <summary>The same awards, where a VPP's day opens with other stores than the published ones.</summary>
    public PublishedAwards OpenedWith(OpenedSet opened) =>
        this with
        {
            Vpps = Array.ConvertAll(Vpps, vpp =>
                vpp is { Set: { } set } && vpp.Id == opened.VppId
                    ? vpp with
                    {
                        Set = set with { Stores = opened.Stores, StorePlacement = opened.Placement },
                        ReplacedSet = set,
                    }
                    : vpp
            ),
        };
}

/// <param name="Set">Null under the centralized method.</param>
internal sealed record PublishedVpp(
    string Id,
    double[] BaselineMw,
    double[] UpMw,
    double[] DownMw,
    AggregateSet? Set = null
)
{
    /// <inheritdoc cref="VppResult.ContingencyMw"/>
    public double[]? ContingencyMw { get; init; }

    /// <inheritdoc cref="VppResult.EnergyValues"/>
    public EnergyValue[]? EnergyValues { get; init; }

    /// <inheritdoc cref="VppResult.ForcedAwards"/>
    public ForcedAwards? ForcedAwards { get; init; }

    /// <summary>The set of the result, once an opening has taken its place.</summary>
    [JsonIgnore]
    public AggregateSet? ReplacedSet { get; init; }
}

/// <summary>
/// A VPP's stores at the levels at which its day really starts. Its JSON is part of the stored format.
/// </summary>
internal sealed record OpenedSet(string VppId, SetPlacement Placement, Store[] Stores);
