using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Core.Sets;

namespace DerMarket.Grid.Dispatching;

/// <summary>(11), (20.j): keeps a VPP's profile in every scenario within translation + scale · B, with both as variables.</summary>
internal sealed class VirtualBattery
{
    public VirtualBattery(LinearModel model, VppBlock vpp, BaseSet baseSet)
    {
        var periods = baseSet.Periods;
        var (offsetMw, scale) = (Series.Of(periods, _ => model.AddFreeVariable()), model.AddVariable());
        Coordinates = [.. offsetMw, scale];
        for (var t = 0; t < periods; t++)
        {
            model.AddAtMost(vpp.HighestMw(t), offsetMw[t] + (baseSet.Widths[t] * scale));
            model.AddAtMost(offsetMw[t] - (baseSet.Widths[t] * scale), vpp.LowestMw(t));
        }

        foreach (var deviationMw in vpp.DeviationMw)
        {
            // The charge, counted from empty: it starts half full and is at most scale · hours.
            Linear earlier = baseSet.HalfPeriods * scale;
            for (var t = 0; t < periods; t++)
            {
                var charge = model.AddVariable();
                model.AddEqual(charge, earlier + deviationMw[t] - offsetMw[t]);
                model.AddAtMost(charge, 2 * baseSet.HalfPeriods * scale);
                earlier = charge;
            }
        }
    }

    /// <summary>The translation relative to the baseline, followed by the scale.</summary>
    public Variable[] Coordinates { get; }
}
