using System.Text.Json.Serialization;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Periods;

internal enum EmergencyKind
{
    Shedding,
    Curtailment,

    /// <summary>Power that nothing could balance. It is positive when power is missing.</summary>
    Imbalance,
}

/// <summary>What had to be done at a bus, given by its index, because reserve did not suffice.</summary>
internal readonly record struct EmergencyAction(EmergencyKind Kind, int Bus, double Mw);

/// <summary>How one period of one day was operated. Its JSON is part of the stored format.</summary>
/// <param name="InjectionsMw">By provider.</param>
internal sealed record PeriodDispatch(double[] InjectionsMw, EmergencyAction[] Emergencies)
{
    /// <summary>The indices of the standby units that it has started or kept running. Null if there are none.</summary>
    public int[]? Standbys { get; init; }

    /// <summary>The power that is shed, or that nothing could balance.</summary>
    [JsonIgnore]
    public double UnservedMw => TotalMw(EmergencyKind.Shedding) + TotalMw(EmergencyKind.Imbalance);

    public double InjectionMw(Provider provider) => InjectionsMw[provider.Index];

    /// <summary>The VPP's call: the power that it is to draw.</summary>
    public double ConsumptionMw(VppProvider vpp) => -InjectionMw(vpp);

    /// <summary>How far the provider is moved from its schedule, and by which product.</summary>
    public (Product Product, double Mw) DeploymentOf(Provider provider, PeriodAwards awards)
    {
        var netUpMw = InjectionMw(provider) - awards.ScheduledMw(provider);
        return (netUpMw > 0 ? Product.Up : Product.Down, Math.Abs(netUpMw));
    }

    public double TotalMw(EmergencyKind kind) =>
        Emergencies.Sum(action => action.Kind == kind ? Math.Abs(action.Mw) : 0);

    public double EmergencyCostPerHour(Market market) =>
        Emergencies.Length == 0
            ? 0
            : (market.LoadSheddingPrice * TotalMw(EmergencyKind.Shedding))
                + (market.CurtailmentPrice * TotalMw(EmergencyKind.Curtailment))
                + (market.ImbalancePrice * TotalMw(EmergencyKind.Imbalance));
}
