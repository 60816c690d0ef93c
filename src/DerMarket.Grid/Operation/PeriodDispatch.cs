using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Operation;

internal enum EmergencyKind
{
    Shedding,
    Curtailment,

    /// <summary>Positive when power is missing.</summary>
    Imbalance,
}

/// <summary>What had to be done at a bus, given by its index, because reserve did not suffice.</summary>
internal readonly record struct EmergencyAction(EmergencyKind Kind, int Bus, double Mw);

/// <summary>How one period of one day was operated.</summary>
/// <param name="InjectionsMw">By provider.</param>
internal sealed record PeriodDispatch(double[] InjectionsMw, EmergencyAction[] Emergencies)
{
    public double TotalMw(EmergencyKind kind) =>
        Emergencies.Sum(action => action.Kind == kind ? Math.Abs(action.Mw) : 0);

    public double EmergencyCostPerHour(Market market) =>
        Emergencies.Length == 0
            ? 0
            : (market.LoadSheddingPrice * TotalMw(EmergencyKind.Shedding))
                + (market.CurtailmentPrice * TotalMw(EmergencyKind.Curtailment))
                + (market.ImbalancePrice * TotalMw(EmergencyKind.Imbalance));
}
