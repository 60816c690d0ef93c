using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Settlement;

internal static class SettlementAdvice
{
    /// <summary>Why cheating pays in this market, and how to end that. Null if its rules leave no such gain.</summary>
    public static string? WarningFor(Market market) =>
        market switch
        {
            { Settlement.HasDamages: false, Solver.Method: not Method.Firm } =>
                "A VPP can force a call by its range, and is then paid its own bid without a fine. "
                    + "Set settlement.rules to damages, and solver.method to firm.",
            _ when market.Settlement.PenaltyPrice >= market.HighestBid => null,
            { Settlement.HasDamages: false } =>
                $"A VPP can force a call by its range, and is then paid a bid of up to {market.HighestBid:G6} "
                    + $"but fined only {market.Settlement.PenaltyPrice:G6}. Set settlement.rules to damages.",
            _ => $"settlement.penaltyPrice is {market.Settlement.PenaltyPrice:G6}, below the price cap of "
                + $"{market.HighestBid:G6}. A VPP can gain by selling reserve that it does not have.",
        };
}
