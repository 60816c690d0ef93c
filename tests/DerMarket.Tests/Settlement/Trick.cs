using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Markets;
using DerMarket.Tests.Delivery;

namespace DerMarket.Tests.Settlement;

/// <summary>A way to cheat, and the same market in which its owner tells the truth.</summary>
internal sealed record Trick(Case Honest, Case Played)
{
    public const string Player = "south";
    public const string FalseDropoutName = "a load that does not exist drops out";
    public const string NoReadingsName = "batteries that do not exist have no readings";

    private const string Sibling = "sibling";

    /// <summary>The VPPs of the one who cheats.</summary>
    public static readonly string[] Owned = [Player, Sibling];

    private static readonly Case Usual = DeliveryCases.FirmDay;

    public static Dictionary<string, Trick> ByName { get; } =
        new()
        {
            [FalseDropoutName] = FalseDropout(),
            ["EVs ask the cap for catching up"] = CatchingUp(),
            ["a sibling's forced award sets the price"] = PriceSetter(),
            [NoReadingsName] = new(Usual, FalseBatteries) { Meter = _ => null },
        };

    /// <summary>The player has 50 MW beside its real fleet.</summary>
    public static Case FalseBatteries => Usual.WithFleet(Player, [.. Usual.Ders[Player], .. Batteries(10, mw: 5)]);

    /// <summary>The player has nothing, and a bid at which it is seldom called.</summary>
    public static Case NoDevices => Bidding(Usual.WithFleet(Player, Batteries(5, mw: 1)), deployment: 90);

    /// <summary>The DERs that it reports as dropped out once the day is cleared.</summary>
    public string[] DropsOut { get; init; } = [];

    /// <summary>What its meter shows of a row's call. Null sends no reading.</summary>
    public Func<StatementRow, double?> Meter { get; init; } = row => row.CalledMw;

    private static Trick FalseDropout()
    {
        var load = Car("load", mw: 10, mwh: 240, lastPeriod: 24);
        var honest = Bidding(Usual, deployment: 1000);
        return new Trick(honest, honest.WithFleet(Player, [.. Usual.Ders[Player], load])) { DropsOut = [load.Id] };
    }

    private static Trick CatchingUp()
    {
        var honest = Usual.WithFleet(Player, Series.Of(40, k => Car($"car-{k}", mw: 0.4, mwh: 1.4, lastPeriod: 18)));
        return DearEnd(honest, Player, capacityDown: null);
    }

    private static Trick PriceSetter()
    {
        var honest = Usual
            .With(market =>
                market with
                {
                    Pricing = PricingRule.Marginal,
                    Vpps = [.. market.Vpps, new Vpp(Sibling, 5)],
                }
            )
            .WithFleet(Sibling, [Car("car", mw: 0.04, mwh: 0.08, lastPeriod: 18)]);
        return DearEnd(honest, Sibling, capacityDown: 1000);
    }

    /// <summary>
    /// It is free to call up, so that its cars fall behind, and dear in the two hours before they leave.
    /// </summary>
    private static Trick DearEnd(Case day, string vppId, double? capacityDown)
    {
        var last = day.Ders[vppId].First().LastPeriod.GetValueOrDefault();
        var bids = Series.Of(last, t =>
            t < last - 2
                ? new Bid(vppId, t + 1, CapacityUp: 0, DeploymentUp: 0)
                : new Bid(vppId, t + 1, CapacityDown: capacityDown, DeploymentDown: 1000)
        );
        return new Trick(
            day with
            {
                Day = day.Day with { Bids = bids[..^2] },
            },
            day with
            {
                Day = day.Day with { Bids = bids },
            }
        );
    }

    private static Case Bidding(Case day, double deployment) =>
        day with
        {
            Day = day.Day with { Bids = new Bids(Capacity: 4, deployment, deployment).Of(Player) },
        };

    public static Der Car(string id, double mw, double mwh, int lastPeriod) =>
        new()
        {
            Id = id,
            Kind = DerKind.Ev,
            FirstPeriod = 1,
            LastPeriod = lastPeriod,
            MinPowerMw = 0,
            MaxPowerMw = mw,
            Level = new StorageLevel
            {
                Min = 0,
                Max = mwh,
                Initial = 0,
                FinalMin = mwh,
            },
        };

    private static Der[] Batteries(int count, double mw) => Series.Of(count, k => new Der
        {
            Id = $"false-{k}",
            Kind = DerKind.Battery,
            FirstPeriod = 1,
            LastPeriod = 24,
            MinPowerMw = -mw,
            MaxPowerMw = mw,
            Level = new StorageLevel
            {
                Min = 0,
                Max = 4 * mw,
                Initial = 2 * mw,
            },
        });
}
