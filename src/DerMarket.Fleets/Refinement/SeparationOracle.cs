using DerMarket.Core;
using DerMarket.Core.Sets;
using DerMarket.Fleets.Solvers;

namespace DerMarket.Fleets.Refinement;

/// <summary>
/// An agent's side of refinement. It projects a trial profile onto the fleet's feasible set, and separates the two by
/// cutting planes n·p ≤ h(n), where h is the <see cref="SupportFunction"/>. One instance serves one thread.
/// </summary>
internal sealed class SeparationOracle(Fleet fleet)
{
    private const int MaxLevelSetCuts = 3;

    /// <summary>Calls come in long runs, so vertices for slowly changing prices serve them best.</summary>
    private const double HourlyPriceCorrelation = 0.95;

    /// <summary>
    /// Answers stay this share inside the feasible set, where the interior-point method can disaggregate them.
    /// </summary>
    private const double Inset = 1e-6;

    private const double MaxPrivacyShrink = 0.005;

    private readonly FleetProjector _projector = new(fleet.Flexibilities, fleet.Horizon.Periods);

    /// <summary>
    /// The projector onto the fleet's convex relaxation, if it needs one. Devices with losses or a shared site can do a
    /// little more than the fleet offers, and a cut must allow for all of it.
    /// </summary>
    private readonly FleetProjector? _relaxedProjector = fleet.Days.Any(day =>
        day.OwnFlexibility?.HasLoss == true || day.OwnFlexibility != day.Flexibility
    )
        ? new FleetProjector(
            Array.ConvertAll(fleet.OwnFlexibilities, flexibility => flexibility.ConvexRelaxation()),
            fleet.Horizon.Periods
        )
        : null;

    private readonly SupportFunction _support = new(fleet, fleet.OwnFlexibilities);
    private readonly double _negligibleMw = 1e-5 * fleet.RangeMw.Max();

    /// <summary>
    /// The deliverable profile nearest a trial profile and, if they differ, cuts that the trial profile breaks.
    /// </summary>
    public (double[] NearestMw, CuttingPlane[] Cuts) Separate(double[] trialMw, CancellationToken cancellation)
    {
        var trialDeviation = trialMw.Minus(fleet.BaselineMw);
        var reached = _projector.Nearest(trialDeviation, scale: 0, cancellation).TotalMw;
        var nearest = fleet.BaselineMw.Plus(reached.Times(1 - Inset));
        var residual = trialDeviation.Minus(reached);
        residual =
            _relaxedProjector is not null && residual.MaxAbs() > _negligibleMw
                ? trialDeviation.Minus(_relaxedProjector.Nearest(trialDeviation, scale: 0, cancellation).TotalMw)
                : residual;
        var largest = residual.MaxAbs();
        if (largest <= _negligibleMw)
        {
            return (nearest, []);
        }

        // A projection's residual is normal to the feasible set. For storages it is a blend of bounds on nested sets of
        // periods, so its level sets often give deeper cuts.
        var normal = Array.ConvertAll(residual, mw => Math.Round(mw / largest, 4));
        var layers = normal
            .Where(level => level != 0)
            .Distinct()
            .Select(level => Array.ConvertAll(normal, value => value / level >= 1 ? value : 0))
            .Where(layer => !layer.AsSpan().SequenceEqual(normal))
            .Select(layer => new CuttingPlane(layer, _support.UpperBound(layer, isTight: false, cancellation)))
            .Select(cut => (Cut: cut, Depth: (cut.Normal.Dot(trialMw) - cut.Bound) / cut.Normal.Norm()))
            .Where(layer => layer.Depth > _negligibleMw)
            .OrderByDescending(layer => layer.Depth)
            .Take(MaxLevelSetCuts);

        // A bound is found for the rounded normal itself, so a cut is true however roughly its normal was found.
        return (
            nearest,
            [
                new CuttingPlane(normal, _support.UpperBound(normal, isTight: true, cancellation)),
                .. layers.Select(layer => layer.Cut),
            ]
        );
    }

    /// <summary>
    /// Extreme profiles for calls that no scenario foresaw: the answers to seeded random prices and to their opposites.
    /// </summary>
    public double[][] SpareVertices(int count)
    {
        var random = new Random(1);
        var offered = new SupportFunction(fleet, fleet.Flexibilities);
        var direction = Array.Empty<double>();
        var correlation = Math.Pow(HourlyPriceCorrelation, fleet.Horizon.PeriodHours);

        // At a true extreme, all DERs but one may rest, and the profile then shows that one's rating. So each is drawn
        // in towards the baseline by a share that nobody outside can work out.
        var secret = new Random(
            (int)(
                BitConverter.DoubleToInt64Bits(
                    fleet.Flexibilities.Sum(flexibility => flexibility.Retention * flexibility.MaxStored.Sum())
                ) % int.MaxValue
            )
        );
        return Series.Of(count, i =>
        {
            direction = i % 2 == 0 ? random.NextCorrelated(fleet.Horizon.Periods, correlation) : direction.Times(-1);
            var extreme = offered.ExtremePoint(direction);
            return fleet.BaselineMw.Plus(extreme.Times(1 - (MaxPrivacyShrink * secret.NextDouble())));
        });
    }
}
