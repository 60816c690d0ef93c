using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Core.Days;
using DerMarket.Core.Sets;
using DerMarket.Fleets;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Results;
using Google.OrTools.LinearSolver;

namespace DerMarket.Tests.Support;

/// <summary>
/// Judges setpoints by replaying them, and profiles of fleets without losses or ramps by the device dynamics, written
/// out plainly for GLOP. It shares no code with the certificates, the solvers or the product's linear models.
/// </summary>
internal sealed class DeliverabilityChecker(IReadOnlyList<Der> ders, Horizon horizon, double[]? temperatureC)
{
    private double ToleranceMw =>
        1e-6 * Math.Max(1e-9, ders.Sum(der => Math.Max(Math.Abs(der.MinPowerMw), Math.Abs(der.MaxPowerMw))));

    public static DeliverabilityChecker For(Case day, string vppId) =>
        new([.. day.Ders[vppId]], day.Day.Horizon, day.Day.Forecast.TemperatureC);

    /// <summary>
    /// Every scenario call lies within its award and can be delivered, and so can sampled corners of every set.
    /// </summary>
    public static void AssertDeliverable(Case day, ClearingResult result, int corners = 3)
    {
        foreach (var vpp in result.Vpps)
        {
            var checker = For(day, vpp.Id);
            foreach (var call in vpp.ScenarioMw)
            {
                checker.AssertDeliverable(call);
                Assert.All(call.Index(), t =>
                    Assert.InRange(
                        t.Item - vpp.BaselineMw[t.Index],
                        -vpp.UpMw[t.Index] - 1e-9,
                        vpp.DownMw[t.Index] + 1e-9
                    )
                );
            }

            if (vpp.Set is { } set)
            {
                checker.AssertCornersDeliverable(set, new Random(1), corners);
                // Firm calls lie in the stores instead.
                Assert.All(set.Stores is null ? vpp.ScenarioMw : [], call =>
                    Assert.InRange(checker.DistanceFromSetMw(set, call), 0, checker.ToleranceMw)
                );
            }
        }
    }

    public void AssertDeliverable(double[] profileMw) => Assert.InRange(ShortfallMw(profileMw), -1e-12, ToleranceMw);

    public void AssertCornersDeliverable(AggregateSet set, Random random, int corners) =>
        Array.ForEach(Corners(set, random, corners), AssertDeliverable);

    public double[][] Corners(AggregateSet set, Random random, int count) =>
        [
            .. Enumerable
                .Range(0, count)
                .Select(i =>
                    Corner(
                        set,
                        [
                            .. set.MinPowerMw.Select(_ =>
                                random.NextDouble()
                                - (
                                    i % 3 == 0 ? 0.5
                                    : i % 3 == 1 ? 0.1
                                    : 0.9
                                )
                            ),
                        ]
                    )
                ),
        ];

    /// <summary>The least summed distance between the profile and anything that the devices can do.</summary>
    public double ShortfallMw(double[] profileMw)
    {
        using var solver = NewSolver();
        var totals = AddMisses(solver, profileMw);
        foreach (var der in ders)
        {
            var before = solver.MakeNumVar(der.Level?.Initial ?? 0, der.Level?.Initial ?? 0, "");
            Assert.True(
                der is { RampMwPerHour: null, Level: null or { ChargeEfficiency: 1, DischargeEfficiency: 1 } },
                "Judge such a fleet by its setpoints."
            );
            for (var t = der.FirstPeriod!.Value - 1; t < der.LastPeriod; t++)
            {
                var power = solver.MakeNumVar(der.MinPowerMw, der.MaxPowerMw, "");
                totals[t].SetCoefficient(power, 1);
                if (der.Level is { } level)
                {
                    var theta = Math.Pow(level.Retention, horizon.PeriodHours);
                    var after = solver.MakeNumVar(MinLevel(der, t), level.Max, "");
                    solver.Add(
                        after
                            == (theta * before)
                                + (level.Conversion * horizon.PeriodHours * power)
                                + ((1 - theta) * Ambient(der, t))
                    );
                    before = after;
                }
            }
        }

        return Minimum(solver);
    }

    /// <summary>
    /// The largest direction · profile if DERs may charge and discharge by turns within a period, which no real one can
    /// exceed.
    /// </summary>
    public double HullReach(double[] direction)
    {
        using var solver = NewSolver();
        LinearExpr reach = new();
        foreach (var der in ders)
        {
            LinearExpr level = new LinearExpr() + (der.Level?.Initial ?? 0),
                before = new();
            for (var t = der.FirstPeriod!.Value - 1; t < der.LastPeriod; t++)
            {
                var charge = solver.MakeNumVar(0, 1, "");
                var discharge = solver.MakeNumVar(0, 1, "");
                var chargeMw = Math.Max(0, der.MaxPowerMw) * charge;
                var dischargeMw = Math.Min(0, der.MinPowerMw) * discharge;
                var power = chargeMw + dischargeMw;
                var rampMw = t >= der.FirstPeriod ? der.RampMwPerHour * horizon.PeriodHours ?? 1e6 : 1e6;
                solver.Add(charge + discharge <= 1);
                solver.Add(new RangeConstraint(power, der.MinPowerMw, der.MaxPowerMw));
                solver.Add(new RangeConstraint(power - before, -rampMw, rampMw));
                reach = reach + (direction[t] * power);
                before = power;
                if (der.Level is { } law)
                {
                    var theta = Math.Pow(law.Retention, horizon.PeriodHours);
                    level =
                        (theta * level)
                        + (
                            law.Conversion
                            * horizon.PeriodHours
                            * ((law.ChargeEfficiency * chargeMw) + (dischargeMw / law.DischargeEfficiency))
                        )
                        + ((1 - theta) * Ambient(der, t));
                    solver.Add(new RangeConstraint(level, MinLevel(der, t), law.Max));
                }
            }
        }

        solver.Minimize(-reach);
        return -Minimum(solver);
    }

    /// <summary>Replays the setpoints through each device's law, and checks that they add up to the profile.</summary>
    public void AssertSetpointsDeliver(IReadOnlyList<DerSchedule> setpoints, double[] profileMw) =>
        AssertSetpointsDeliver(
            [.. setpoints.Select(der => new DerProfile(der.DerId, der.FirstPeriod, der.PowerMw))],
            profileMw
        );

    public void AssertSetpointsDeliver(IReadOnlyList<DerProfile> setpoints, double[] profileMw)
    {
        Assert.Equal(ders.Select(der => der.Id).Order(), setpoints.Select(der => der.DerId).Order());
        var total = new double[horizon.Periods];
        var pairs = ders.Join(setpoints, der => der.Id, one => one.DerId, (der, one) => (Der: der, one)).ToArray();
        foreach (var (der, own) in pairs)
        {
            var steps = own.PowerMw.Select((mw, i) => (Period: own.FirstPeriod - 1 + i, Mw: mw)).ToList();
            Assert.Equal(
                Enumerable
                    .Range(0, horizon.Periods)
                    .Where(t =>
                        der.FirstPeriod is null
                            ? DeviceReplay.Share(der, t, horizon) > 0
                            : t + 1 >= der.FirstPeriod && t < der.LastPeriod
                    ),
                steps.Select(step => step.Period)
            );
            steps.ForEach(step =>
            {
                total[step.Period] += step.Mw;
            });
            DeviceReplay.AssertWithinLimits(der, steps, horizon, temperatureC);
        }

        Assert.All(pairs.Where(pair => pair.Der.Site is not null).GroupBy(pair => pair.Der.Site!.Id), site =>
            DeviceReplay.AssertSiteHolds([.. site], horizon)
        );

        Assert.All(total.Zip(profileMw), pair => Assert.Equal(pair.Second, pair.First, ToleranceMw / 10));
    }

    /// <summary>
    /// GLOP's scaling is thrown off by a coefficient that is zero but for rounding, and these models need none.
    /// </summary>
    private static Solver NewSolver()
    {
        var solver = Solver.CreateSolver("GLOP");
        Assert.True(solver.SetSolverSpecificParametersAsString("use_scaling: false use_preprocessing: false"));
        return solver;
    }

    private static double MinLevel(Der der, int t) =>
        t == der.LastPeriod - 1 ? Math.Max(der.Level!.Min, der.Level.FinalMin ?? der.Level.Min) : der.Level!.Min;

    private static Constraint[] AddMisses(Solver solver, double[] profileMw) => Array.ConvertAll(profileMw, mw =>
        {
            var total = solver.MakeConstraint(mw, mw);
            foreach (var sign in (int[])[1, -1])
            {
                var miss = solver.MakeNumVar(0, double.PositiveInfinity, "");
                total.SetCoefficient(miss, sign);
                solver.Objective().SetCoefficient(miss, 1);
            }

            return total;
        });

    private static double Minimum(Solver solver)
    {
        Assert.Equal(Solver.ResultStatus.OPTIMAL, solver.Solve());
        return solver.Objective().Value();
    }

    private double Ambient(Der der, int t) => der.Kind == DerKind.ThermalLoad ? temperatureC![t] : 0;

    /// <summary>The virtual battery's four published bounds, times a weight.</summary>
    private Variable[] AddBattery(Solver solver, AggregateSet set, Variable weight)
    {
        var powers = solver.MakeNumVarArray(horizon.Periods, double.NegativeInfinity, double.PositiveInfinity);
        LinearExpr energy = new();
        for (var t = 0; t < powers.Length; t++)
        {
            energy += horizon.PeriodHours * powers[t];
            solver.Add(powers[t] >= set.MinPowerMw[t] * weight);
            solver.Add(powers[t] <= set.MaxPowerMw[t] * weight);
            solver.Add(energy >= set.MinEnergyMwh[t] * weight);
            solver.Add(energy <= set.MaxEnergyMwh[t] * weight);
        }

        return powers;
    }

    private double[] Corner(AggregateSet set, double[] direction)
    {
        using var solver = NewSolver();
        var powers = AddBattery(solver, set, solver.MakeNumVar(1, 1, ""));
        Array.ForEach([.. powers.Zip(direction)], pair => solver.Objective().SetCoefficient(pair.First, pair.Second));
        Minimum(solver);
        return Array.ConvertAll(powers, power => power.SolutionValue());
    }

    private double DistanceFromSetMw(AggregateSet set, double[] profileMw)
    {
        using var solver = NewSolver();
        var totals = AddMisses(solver, profileMw);
        var sum = solver.MakeConstraint(1, 1);
        var weights = solver.MakeNumVarArray(set.Vertices.Length + 1, 0, 1);
        Array.ForEach(weights, weight => sum.SetCoefficient(weight, 1));
        foreach (var (t, power) in AddBattery(solver, set, weights[^1]).Index())
        {
            totals[t].SetCoefficient(power, 1);
            Array.ForEach([.. set.Vertices.Zip(weights)], vertex =>
                totals[t].SetCoefficient(vertex.Second, vertex.First[t])
            );
        }

        return Minimum(solver);
    }
}
