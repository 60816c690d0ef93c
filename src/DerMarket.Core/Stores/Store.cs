using System.Text.Json.Serialization;

namespace DerMarket.Core.Stores;

/// <summary>
/// A group of DERs that all stand at the same fill z of their <see cref="EnergyTube"/>s. In period t it draws
/// <code>
/// offset_t + gain_t·z_t − carry_t·z_(t−1) + loss_t·max(0, z_(t−1) − z_t)
/// with   max(0, minFill_t(z_(t−1))) ≤ z_t ≤ min(1, maxFill_t(z_(t−1)))
/// </code>
/// beyond its baseline. It can always keep its fill, so no call leads it into a dead end.
/// </summary>
/// <param name="MinFill">For each period, its values at the earlier fills 0, ½ and 1. It is straight between.</param>
/// <param name="MaxFill">Likewise.</param>
internal sealed record Store(
    double[] OffsetMw,
    double[] GainMw,
    double[] CarryMw,
    double[][] MinFill,
    double[][] MaxFill
)
{
    /// <summary>The fill before the first period.</summary>
    public const double InitialFill = 0.5;

    /// <summary>Fill limits are cut off this far outside 0 to 1.</summary>
    private const double Overhang = 1;

    private const int FillDigits = 4;
    private static readonly double[] Knots = [0, 0.5, 1];

    /// <summary>What a falling fill gives less than a rising one takes. Null without losses.</summary>
    public double[]? LossMw { get; init; }

    /// <summary>Whether its members bring their levels from the day before, so that it may open at any fill.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsCarriedOver { get; init; }

    /// <summary>
    /// The members' power limits make the true maxFill concave and minFill convex, so the chords between the knots
    /// lie inside them.
    /// </summary>
    public static Store Of(IReadOnlyList<EnergyTube> members, int periods)
    {
        var store = new Store(
            new double[periods],
            new double[periods],
            new double[periods],
            Series.Of(periods, _ => Array.ConvertAll(Knots, _ => -Overhang)),
            Series.Of(periods, _ => Array.ConvertAll(Knots, _ => 1 + Overhang))
        )
        {
            LossMw = members.Any(tube => tube.LossMw is not null) ? new double[periods] : null,
            IsCarriedOver = members.Any(tube => tube.IsOpenAtStart),
        };
        foreach (var tube in members)
        {
            for (var i = 0; i < tube.Length; i++)
            {
                store.Add(tube, i);
            }
        }

        return store;
    }

    /// <summary>The periods from this one on.</summary>
    public Store From(int period) =>
        new(OffsetMw[period..], GainMw[period..], CarryMw[period..], MinFill[period..], MaxFill[period..])
        {
            LossMw = LossMw?[period..],
        };

    public double LeastFill(int period, double fillBefore) => Math.Max(0, Interpolate(MinFill[period], fillBefore));

    public double MostFill(int period, double fillBefore) => Math.Min(1, Interpolate(MaxFill[period], fillBefore));

    /// <summary>As near to a wanted fill as it can get in the period.</summary>
    public double NearestFill(int period, double fillBefore, double wanted) =>
        Math.Min(Math.Max(wanted, LeastFill(period, fillBefore)), MostFill(period, fillBefore));

    public double PowerMw(int period, double fillBefore, double fill) =>
        OffsetMw[period]
        + (GainMw[period] * fill)
        - (CarryMw[period] * fillBefore)
        + (LossMw is null ? 0 : LossMw[period] * Math.Max(0, fillBefore - fill));

    /// <summary>Why another party's store cannot be operated, or null.</summary>
    public string? Problem(int periods, double maxMw)
    {
        double[][] powers = [OffsetMw, GainMw, CarryMw, LossMw ?? GainMw];
        if (powers.Any(mw => mw.Length != periods) || MinFill.Length != periods || MaxFill.Length != periods)
        {
            return $"each of a store's series needs {periods} values";
        }

        if (powers.Any(mw => mw.MaxAbs() > maxMw) || GainMw.Min() < 0 || CarryMw.Min() < 0)
        {
            return $"a store's gainMw and carryMw must lie between 0 and {maxMw:G3}, and its offsetMw within that size";
        }

        if (LossMw is not null && (LossMw.Min() < 0 || GainMw.Minus(LossMw).Min() < 0))
        {
            return "a store's lossMw must lie between 0 and its gainMw";
        }

        var canKeepFill =
            MinFill.All(limit => IsBeyondKnots(limit, -1)) && MaxFill.All(limit => IsBeyondKnots(limit, +1));
        return canKeepFill
            ? null
            : "a store's minFill and maxFill need three values a period, which let it keep the fills 0, 0.5 and 1";

        static bool IsBeyondKnots(double[]? limit, int side) =>
            limit?.Length == Knots.Length && limit.Minus(Knots).All(step => side * step >= 0);
    }

    private static double Interpolate(double[] limit, double fill) =>
        fill <= 0.5
            ? limit[0] + (2 * fill * (limit[1] - limit[0]))
            : limit[1] + (((2 * fill) - 1) * (limit[2] - limit[1]));

    private void Add(EnergyTube tube, int i)
    {
        var t = tube.First + i;
        OffsetMw[t] += tube.OffsetMw[i];
        GainMw[t] += tube.GainMw[i];
        CarryMw[t] += tube.CarryMw[i];
        if (tube.LossMw is { } lossMw)
        {
            LossMw![t] += lossMw[i];
        }

        for (var k = 0; k < Knots.Length && tube.Width[i] > 0; k++)
        {
            var least = Math.Round(
                tube.FillAt(i, Knots[k], tube.MinMw[i]),
                FillDigits,
                MidpointRounding.ToPositiveInfinity
            );
            var most = Math.Round(
                tube.FillAt(i, Knots[k], tube.MaxMw[i]),
                FillDigits,
                MidpointRounding.ToNegativeInfinity
            );
            MinFill[t][k] = Math.Clamp(least, MinFill[t][k], Knots[k]);
            MaxFill[t][k] = Math.Clamp(most, Knots[k], MaxFill[t][k]);
        }
    }
}
