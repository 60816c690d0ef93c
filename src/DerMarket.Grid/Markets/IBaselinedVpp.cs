namespace DerMarket.Grid.Markets;

/// <summary>A VPP, and what it draws when no reserve is called.</summary>
internal interface IBaselinedVpp
{
    Vpp Vpp { get; }

    double[] BaselineMw { get; }
}
