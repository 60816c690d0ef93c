using DerMarket.Cases.Text;
using DerMarket.Grid.Markets;

namespace DerMarket.Cases.Reading;

internal static class VppLookup
{
    /// <summary>The market's own spelling of a VPP's id that a user wrote, or null if it has no such VPP.</summary>
    public static string? FindVppId(this Market market, string written) =>
        Array.Find(market.Vpps, vpp => NameComparer.IgnoreCase.Equals(vpp.Id, written))?.Id;
}
