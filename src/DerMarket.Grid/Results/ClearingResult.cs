using System.Text.Json;
using System.Text.Json.Serialization;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Results;

/// <summary>
/// A cleared day, as in result.json. It holds no time and no run id, so the same input gives the same bytes.
/// </summary>
internal sealed record ClearingResult
{
    public int FormatVersion { get; init; } = 1;

    public required DateOnly DeliveryDate { get; init; }

    public required int PeriodMinutes { get; init; }

    public required Method Method { get; init; }

    /// <summary>The market's, if it names one.</summary>
    public string? Currency { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public ElementNames? Names { get; init; }

    /// <summary>What people call a unit.</summary>
    public string UnitLabel(int row) => Names?.Units.GetValueOrDefault(row) ?? $"Unit {row}";

    public string LineLabel(int row) => Names?.Lines.GetValueOrDefault(row) ?? $"Line {row}";

    /// <summary>The correction behind this revision, or null for the day as it was first published.</summary>
    public Correction? Correction { get; init; }

    /// <summary>The rounds of negotiation after the agents' first offers.</summary>
    public int Rounds { get; init; }

    public required Cost Cost { get; init; }

    /// <summary>The outcome of unit commitment, or null if commitment is given.</summary>
    public CommitmentSummary? Commitment { get; init; }

    /// <summary>Null in a market that buys no contingency reserve.</summary>
    public UnitLossSummary? UnitLoss { get; init; }

    /// <summary>The awards on sample days that were not used to make them. Null if it is turned off.</summary>
    public RealizedCost? Rehearsal { get; init; }

    public required double ExpectedDerDeploymentMwh { get; init; }

    public required double ExpectedSheddingMwh { get; init; }

    public required double ExpectedCurtailmentMwh { get; init; }

    public required string[] Warnings { get; init; }

    /// <summary>The VPPs that were held back for a fault of their own, if any. A warning says why.</summary>
    public string[]? SetAside { get; init; }

    /// <summary>When each period starts, in the market's time zone.</summary>
    public required DateTimeOffset[] PeriodStarts { get; init; }

    /// <summary>The scenarios' names, in the order of every VPP's <see cref="VppResult.ScenarioMw"/>.</summary>
    public required string[] Scenarios { get; init; }

    public required double[] Probabilities { get; init; }

    public required GeneratorResult[] Generators { get; init; }

    public required VppResult[] Vpps { get; init; }

    /// <summary>Each period's capacity prices, if the market pays all capacity at the margin.</summary>
    public UpDown[]? MarginalCapacityPrices { get; init; }

    /// <summary>The same for contingency reserve, if the market buys any.</summary>
    public double[]? MarginalContingencyPrices { get; init; }

    public required NodalPrice[] Prices { get; init; }

    public required BindingLine[] BindingLines { get; init; }

    /// <summary>Null if no line has a limit, and in the result of an earlier release.</summary>
    public LineLoading[]? LineLoadings { get; init; }

    /// <summary>Those with which the day was cleared, if any.</summary>
    public Outage[]? Outages { get; init; }

    /// <summary>
    /// Firm awards accept a little shedding on the rarest of their many days, where more reserve would cost more. The
    /// alert DerMarketShedding has the same rule.
    /// </summary>
    [JsonIgnore]
    public bool ShedsTooMuch =>
        Method == Method.Firm ? Cost.Breakdown.Shedding > 0.2 * Cost.GrossReserve : ExpectedSheddingMwh > 1e-6;

    public static ClearingResult FromJson(string json) =>
        ResultJson.Read<ClearingResult>(json) ?? throw new JsonException("A result cannot be null.");

    /// <param name="t">Counted from 0.</param>
    public bool IsOn(GeneratorResult unit, int t) =>
        unit.On?[t] != false && Outage.LimitOf(Outages, OutageType.Unit, unit.Row, t) != 0;

    public string ToJson() => ResultJson.Write(this);
}
