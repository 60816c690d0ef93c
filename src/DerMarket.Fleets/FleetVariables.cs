using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets;

/// <summary>One profile of a fleet in a linear model, device by device.</summary>
internal sealed class FleetVariables
{
    internal FleetVariables(DerFlexibility[] ders, int periods, LinearModel model)
    {
        PerDer = [.. ders.Select(flexibility => flexibility.AddTo(model).Power)];
        DeviationMw = Series.Of(periods, t =>
            LinearExpression.Sum(
                ders.Index().Where(der => der.Item.Covers(t)).Select(der => PerDer[der.Index][t - der.Item.First])
            )
        );
    }

    /// <summary>The fleet's deviation from its baseline in each period.</summary>
    public LinearExpression[] DeviationMw { get; }

    internal Variable[][] PerDer { get; }
}
