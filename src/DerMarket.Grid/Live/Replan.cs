using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Live;

/// <summary>
/// The schedules and awards that a re-plan has left in force. Each series covers the whole day, and is unchanged before
/// the first period. Its JSON is part of the stored format.
/// </summary>
/// <param name="Number">From 1. The published result is plan 0.</param>
/// <param name="FirstPeriod">Counted from 1.</param>
internal sealed record Replan(
    int Number,
    DateTimeOffset At,
    string Reason,
    int FirstPeriod,
    GeneratorResult[] Generators,
    ReplannedVpp[] Vpps
)
{
    public string[] Warnings { get; init; } = [];

    public PublishedAwards Over(PublishedAwards published) =>
        published with
        {
            Generators = Generators,
            Vpps =
            [
                .. published.Vpps.Zip(Vpps, (vpp, own) =>
                    vpp with
                    {
                        UpMw = own.UpMw,
                        DownMw = own.DownMw,
                        ContingencyMw = own.ContingencyMw,
                    }
                ),
            ],
        };
}

/// <summary>A VPP's awards: the published ones, and what re-plans have added.</summary>
internal sealed record ReplannedVpp(string Id, double[] UpMw, double[] DownMw)
{
    /// <inheritdoc cref="VppResult.ContingencyMw"/>
    public double[]? ContingencyMw { get; init; }

    /// <summary>Each period's are those of the last re-plan that has sized it. Null if there are none.</summary>
    public ForcedAwards? ForcedAwards { get; init; }

    public Product[]? ForcedIn(int period) =>
        Array.FindAll(Enum.GetValues<Product>(), product => ForcedAwards?.Has(period, product) == true)
            is [_, ..] forced
            ? forced
            : null;

    public double? ContingencyAddedTo(VppResult published, int period) =>
        ContingencyMw?[period] - (published.ContingencyMw?[period] ?? 0);

    public UpDown AddedTo(VppResult published, int period) =>
        new(UpMw[period] - published.UpMw[period], DownMw[period] - published.DownMw[period]);
}
