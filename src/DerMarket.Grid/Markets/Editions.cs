using DerMarket.Grid.Settlement;

namespace DerMarket.Grid.Markets;

/// <summary>
/// An edition is a set of defaults for a market's settings, and nothing else. So an upgrade never changes the rules of
/// a running market, and only the code that reads the settings knows of editions.
/// </summary>
internal static class Editions
{
    public const int Latest = 2;

    /// <summary>The settings of a market that names only its edition. One that names none has edition 1.</summary>
    public static Market DefaultsOf(int? edition) =>
        edition is null or 1
            ? new Market { Edition = edition }
            : new Market
            {
                Edition = edition,
                Solver = new SolverSettings { Method = Method.Firm },
                Delivery = new DeliverySettings { LastResort = true },
                ThermalDeploymentPriceFactor = new DeploymentFactor(1.3, -0.7),
                Settlement = new SettlementRules { Rules = RuleSet.Damages }.AsDefault(
                    edition,
                    new Market().HighestBid
                ),
            };

    /// <summary>
    /// What a market that names no edition is missing. Null if the latest would change nothing for it.
    /// </summary>
    public static string? Advice(Market market)
    {
        List<string> changes = [];
        if (market.Solver.NamedMethod is null)
        {
            changes.Add(
                "solver.method would be firm, whose awards hold on unseen days. It is now refined, which sheds load "
                    + "on such days."
            );
        }

        if (!market.Delivery.LastResort)
        {
            changes.Add("delivery.lastResort would be true, so that spare room and quick starts come before shedding.");
        }

        if (market.ThermalDeploymentPriceFactor == DefaultsOf(1).ThermalDeploymentPriceFactor)
        {
            changes.Add("a unit that backs down would by default pay back 70% of the fuel that it saves.");
        }

        if (!market.Settlement.HasDamages)
        {
            changes.Add("settlement.rules would be damages, under which a VPP gains nothing by forcing a call.");
        }

        return market.Edition is null && changes.Count > 0
            ? $"it names no edition, and so has edition 1. With \"edition\": {Latest}, {string.Join(" And ", changes)}"
            : null;
    }
}
