using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Results;

/// <summary>
/// By period: whether a VPP's award only covers what its own stores force, as when EVs must catch up. Its bid did not
/// win such an award, so that is paid at most the reference price, and sets no marginal price.
/// </summary>
internal sealed record ForcedAwards(bool[] Up, bool[] Down)
{
    public bool Has(int period, Product product) =>
        product switch
        {
            Product.Up => Up[period],
            Product.Down => Down[period],
            _ => false,
        };
}
