using System.Text.Json.Serialization;
using DerMarket.Core.Days;
using DerMarket.Core.Sets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Scenarios;
using DerMarket.Grid.Settlement;

namespace DerMarket.Grid.Markets;

/// <summary>
/// The rules of a market, as in market.json. Every price is per MWh; a capacity price is per MW and hour.
/// </summary>
internal sealed record Market
{
    /// <summary>Which of the <see cref="Editions"/> gave the other settings their defaults. Default: 1.</summary>
    public int? Edition { get; init; }

    /// <summary>An IANA name. Default: UTC.</summary>
    public string TimeZone { get; init; } = "UTC";

    /// <summary>What pages write after an amount of money, such as EUR. Default: nothing.</summary>
    public string? Currency { get; init; }

    /// <summary>Default: 60. A divisor of 60, from 5.</summary>
    public int PeriodMinutes { get; init; } = 60;

    /// <summary>The pieces into which a polynomial fuel cost is cut. Default: 4. From 1 to 1,000.</summary>
    public int FuelSegments { get; init; } = 4;

    public double LoadSheddingPrice { get; init; } = 1000;

    public double CurtailmentPrice { get; init; } = 200;

    /// <summary>A unit's capacity price over its steepest fuel cost. Default: 0.4.</summary>
    public double ThermalCapacityPriceFactor { get; init; } = 0.4;

    /// <summary>A unit's deployment prices over its fuel cost. Default: 1.3 each way.</summary>
    public DeploymentFactor ThermalDeploymentPriceFactor { get; init; } = DeploymentFactor.Both(1.3);

    /// <summary>A higher bid is refused. Default: the price of shedding load.</summary>
    public double? PriceCap { get; init; }

    /// <summary>Default: <see cref="PricingRule.Bid"/>.</summary>
    public PricingRule Pricing { get; init; }

    public Vpp[] Vpps { get; init; } = [];

    public ScenarioSettings Scenarios { get; init; } = new();

    public SolverSettings Solver { get; init; } = new();

    public MarketDeadlines Deadlines { get; init; } = new();

    /// <summary>Default: no loss of a line or a unit is provided for.</summary>
    public SecuritySettings? Security { get; init; }

    public DeliverySettings Delivery { get; init; } = new();

    public SettlementRules Settlement { get; init; } = new();

    /// <summary>The price of power that neither reserve, shedding nor curtailment can balance.</summary>
    [JsonIgnore]
    public double ImbalancePrice => 10 * LoadSheddingPrice;

    [JsonIgnore]
    public int DispatchMinutes => Delivery.DispatchMinutesIn(PeriodMinutes);

    /// <summary>Null in a market that is not live.</summary>
    [JsonIgnore]
    public int? LiveDispatchMinutes => Delivery.Live ? DispatchMinutes : null;

    /// <summary>Whether a day's units start from where they really ended the day before, and not as planned.</summary>
    [JsonIgnore]
    public bool ContinuesRealState => Delivery.Live || Delivery.LastResort;

    [JsonIgnore]
    public double HighestBid => PriceCap ?? LoadSheddingPrice;

    [JsonIgnore]
    public TimeZoneInfo Zone =>
        TimeZones.Find(TimeZone) ?? throw new TimeZoneNotFoundException($"The time zone {TimeZone} is unknown.");

    /// <summary>How long a round waits for an agent.</summary>
    [JsonIgnore]
    public TimeSpan RoundTime =>
        TimeSpan.FromSeconds(Deadlines.RoundSeconds ?? (Solver.Certificate == CertificateKind.Full ? 1800 : 120));

    /// <summary>How long a period waits for an agent's range.</summary>
    [JsonIgnore]
    public TimeSpan ActivationTime =>
        TimeSpan.FromSeconds(Deadlines.ActivationSeconds ?? Math.Min(20, RoundTime.TotalSeconds));

    /// <summary>
    /// A refund is that of the unit's flattest piece, so that no linear program profits from a high schedule. What it
    /// really pays back is in <see cref="Periods.PriceSteps"/>.
    /// </summary>
    public ReservePrices PricesOf(FuelCurve unit) =>
        new(
            UpDown.Both(ThermalCapacityPriceFactor * unit.SteepestPrice),
            new UpDown(
                ThermalDeploymentPriceFactor.Up * unit.SteepestPrice,
                ThermalDeploymentPriceFactor.Down
                    * (ThermalDeploymentPriceFactor.Down < 0 ? unit.FlattestPrice : unit.SteepestPrice)
            )
        );

    public Vpp VppOf(string id) => Vpps.Single(vpp => vpp.Id == id);

    public DateTimeOffset GateOf(DateOnly deliveryDate) =>
        new LocalDay(deliveryDate.AddDays(-1), Zone).At(Deadlines.GateClosure);
}
