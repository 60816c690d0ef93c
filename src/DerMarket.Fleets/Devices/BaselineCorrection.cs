using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Fleets.Solvers;

namespace DerMarket.Fleets.Devices;

/// <summary>
/// The smallest deviation from a reference that meets a DER's limits or, if none does,
/// comes closest to its level limits.
/// </summary>
/// <param name="Shortfall">By how much it misses a level limit at most, in MW times periods.</param>
internal sealed record BaselineCorrection(double[] DeviationMw, double Shortfall)
{
    public const double Rounding = 2e-9;

    /// <summary>The level limits of an ideal storage are moved to where they are within reach.</summary>
    public static BaselineCorrection Of(DerFlexibility limits) =>
        limits.IsIdeal ? OfIdeal(limits)
        : limits.RangeMw > 0 ? OfAny(limits)
        : OfFixed(limits);

    /// <summary>
    /// Adds a DER's deviation, at a cost of 1 for a missed level and a small one for deviating at all.
    /// </summary>
    public static Variable[] AddWithElasticLevels(LinearModel model, DerFlexibility limits, double unitMw)
    {
        const double Free = LinearModel.Unbounded;
        var (power, stored, real) = limits.AddTo(model, unitMw);
        for (var i = 0; i < limits.Length; i++)
        {
            model.SetBounds(stored[i], -Free, Free);
            model.SetBounds(real[i], -Free, Free);
            model.AddAtMost(limits.MinStored[i] / unitMw, real[i] + model.AddVariable(cost: 1));
            model.AddAtMost(stored[i] - model.AddVariable(cost: 1), limits.MaxStored[i] / unitMw);
            model.AddEqual(power[i], model.AddVariable(cost: 1e-4) - model.AddVariable(cost: 1e-4));
        }

        return power;
    }

    private static BaselineCorrection OfIdeal(DerFlexibility limits)
    {
        var shortfall = WidenToReachable(limits);

        // Clipping each period's power is the nearest profile unless a level limit objects too.
        var clipped = Series.Of(limits.Length, i => limits.WithinPower(i, 0));
        double[] repaired = [.. clipped];
        limits.UniformTightening.Repair(repaired);
        return new BaselineCorrection(
            repaired.Minus(clipped).MaxAbs() <= Rounding * limits.RangeMw
                ? repaired
                : FleetProjector.NearestTo(limits, new double[limits.Length]),
            shortfall
        );
    }

    private static BaselineCorrection OfFixed(DerFlexibility limits) =>
        new(limits.MinMw, Math.Max(0, -limits.Around(limits.MinMw).Slacks(new double[limits.Length]).Min()));

    private static BaselineCorrection OfAny(DerFlexibility limits)
    {
        var deviation = new double[limits.Length];
        if (!Meets(deviation))
        {
            deviation = FleetProjector.NearestTo(limits, deviation);
        }

        if (Meets(deviation))
        {
            return new BaselineCorrection(deviation, 0);
        }

        // The second pass has the tangent where the DER really works,
        // which may leave more room than the one at the reference.
        deviation = MinimizeViolation(limits);
        deviation = deviation.Plus(MinimizeViolation(limits.Around(deviation)));
        return Meets(deviation)
            ? new BaselineCorrection(
                deviation.Plus(FleetProjector.NearestTo(limits.Around(deviation), deviation.Times(-1))),
                0
            )
            : new BaselineCorrection(deviation, Violation(deviation));

        double Violation(double[] deviationMw) => -limits.Around(deviationMw).Slacks(new double[limits.Length]).Min();

        bool Meets(double[] deviationMw) => Violation(deviationMw) <= Rounding * limits.RangeMw;
    }

    /// <summary>
    /// Moves each level limit that is out of reach to the nearest level within reach, and returns the largest move.
    /// </summary>
    private static double WidenToReachable(DerFlexibility limits)
    {
        double low = 0,
            high = 0,
            shortfall = 0;
        for (var i = 0; i < limits.Length; i++)
        {
            low = (limits.RetentionAt(i) * low) + limits.MinMw[i];
            high = (limits.RetentionAt(i) * high) + limits.MaxMw[i];
            var tooLow = limits.MinStored[i] - high;
            var tooHigh = low - limits.MaxStored[i];
            shortfall = Math.Max(shortfall, Math.Max(tooLow, tooHigh));
            if (tooLow > 0 || tooHigh > 0)
            {
                limits.MinStored[i] = tooLow > 0 ? high : low;
                limits.MaxStored[i] = limits.MinStored[i];
            }

            low = Math.Max(low, limits.MinStored[i]);
            high = Math.Min(high, limits.MaxStored[i]);
        }

        return shortfall;
    }

    /// <summary>Keeps the power and ramp limits, and breaks the level limits least in sum.</summary>
    private static double[] MinimizeViolation(DerFlexibility limits)
    {
        using var model = new LinearModel(new LpSolverOptions { FeasibilityTolerance = 1e-10 });
        var power = AddWithElasticLevels(model, limits, limits.RangeMw);
        return model.Solve(CancellationToken.None)[power].Times(limits.RangeMw);
    }
}
