using DerMarket.Core;
using DerMarket.Core.Optimization;

namespace DerMarket.Fleets.Devices;

/// <summary>A DER's limits as the variables and rows of a linear program.</summary>
internal static class DerFlexibilityRows
{
    /// <summary>
    /// Adds a deviation per period of the window to a linear model, in units of <paramref name="unitMw"/>.
    /// </summary>
    /// <returns>
    /// The variables of the power, of the tangent's level, and of a level that the real one is not below. Without
    /// losses the two levels are one.
    /// </returns>
    public static (Variable[] Power, Variable[] Stored, Variable[] Real) AddTo(
        this DerFlexibility der,
        LinearModel model,
        double unitMw = 1
    )
    {
        var power = Series.Of(der.Length, i => model.AddVariable(der.MinMw[i] / unitMw, der.MaxMw[i] / unitMw));
        var stored = Levels();
        var real = der.HasLoss ? Levels() : stored;
        for (var i = 0; i < der.Length; i++)
        {
            model.AddEqual(der.InflowOf(stored, i), der.Slope(i) * power[i]);
            if (der.HasLoss)
            {
                model.AddAtMost(der.InflowOf(real, i), power[i] + (der.ChargeOffset(i) / unitMw));
                model.AddAtMost(der.InflowOf(real, i), ((1 + der.Loss) * power[i]) + (der.DischargeOffset(i) / unitMw));
            }

            if (der.HasRamp && i > 0)
            {
                model.AddRange(der.MinStep(i) / unitMw, power[i] - power[i - 1], der.MaxStep(i) / unitMw);
            }
        }

        return (power, stored, real);

        Variable[] Levels() =>
            Series.Of(der.Length, i => model.AddVariable(der.MinStored[i] / unitMw, der.MaxStored[i] / unitMw));
    }

    /// <summary>What a period adds to a level.</summary>
    public static LinearExpression InflowOf(this DerFlexibility der, Variable[] level, int i) =>
        i == 0 ? level[i] : level[i] - (der.RetentionAt(i) * level[i - 1]);
}
