using System.Text.Json;
using DerMarket.Cases;
using DerMarket.Cases.Importing;
using DerMarket.Cases.Writing;
using DerMarket.Core;
using DerMarket.Grid.Results;
using Google.OrTools.LinearSolver;

namespace DerMarket.Tests.Commitment;

/// <summary>
/// An instance of pglib-uc, with that benchmark's rules written out plainly. It shares no code with the product.
/// </summary>
internal sealed record PglibInstance(
    int TimePeriods,
    double[] Demand,
    double[] Reserves,
    OrderedDictionary<string, PglibUnit> ThermalGenerators,
    Dictionary<string, PglibPlant> RenewableGenerators
)
{
    private const double ToleranceMw = 1e-6;

    private static readonly JsonSerializerOptions Json = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
    };

    private PglibUnit[] Units => [.. ThermalGenerators.Values];

    public static PglibInstance Read(string path) =>
        JsonSerializer.Deserialize<PglibInstance>(File.ReadAllText(path), Json)!;

    public Case Import()
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["instance.json"], JsonSerializer.Serialize(this, Json));
        using var output = new OutputFolder(folder["case"]);
        output.WriteCase(PglibUcImport.Read(folder["instance.json"]));
        output.Commit();
        return Case.Read(folder["case"]);
    }

    /// <summary>Checks every rule on a result, with its awards up as the reserve, and its objective.</summary>
    public void AssertHolds(ClearingResult result)
    {
        var cost = 0.0;
        foreach (var (unit, own) in Units.Zip(result.Generators))
        {
            var on = own.On!;
            Assert.True(unit.Allows(on));
            var aboveMw = Series.Of(TimePeriods, t => own.ScheduleMw[t] - (on[t] ? unit.PowerOutputMinimum : 0));
            for (var t = 0; t < TimePeriods; t++)
            {
                var beforeMw = t > 0 ? aboveMw[t - 1] : unit.AboveAtStart;
                Assert.InRange(aboveMw[t], -ToleranceMw, unit.RoomMw(on, t) - own.UpMw[t] + ToleranceMw);
                Assert.InRange(
                    aboveMw[t] - beforeMw,
                    -unit.RampDownLimit - ToleranceMw,
                    unit.RampUpLimit - own.UpMw[t] + ToleranceMw
                );
                cost += on[t] ? unit.Lines().Max(line => line.AtZero + (line.Slope * own.ScheduleMw[t])) : 0;
            }

            cost += unit.StartCosts(on);
        }

        for (var t = 0; t < TimePeriods; t++)
        {
            var (leastMw, mostMw) = ThermalMw(t);
            Assert.InRange(
                result.Generators.Sum(unit => unit.ScheduleMw[t]),
                leastMw - ToleranceMw,
                mostMw + ToleranceMw
            );
            Assert.True(result.Generators.Sum(unit => unit.UpMw[t]) >= Reserves[t] - ToleranceMw);
        }

        Assert.Equal(cost, result.Cost.Fuel, 1e-7 * cost);
    }

    /// <summary>The least cost of all commitments, each dispatched by GLOP. Null if none is feasible.</summary>
    public double? Enumerate()
    {
        var patterns = Series.Of(1 << TimePeriods, bits => Series.Of(TimePeriods, t => ((bits >> t) & 1) == 1));
        return Units
            .Aggregate(
                (IEnumerable<bool[][]>)
                    [
                        [],
                    ],
                (chosen, unit) =>
                    chosen.SelectMany(_ => patterns.Where(unit.Allows), (others, on) => (bool[][])[.. others, on])
            )
            .Min(Dispatch);
    }

    private (double Least, double Most) ThermalMw(int t) =>
        (
            Demand[t] - RenewableGenerators.Values.Sum(plant => plant.PowerOutputMaximum[t]),
            Demand[t] - RenewableGenerators.Values.Sum(plant => plant.PowerOutputMinimum[t])
        );

    private double? Dispatch(bool[][] commitment)
    {
        using var solver = Solver.CreateSolver("GLOP");
        var balances = Series.Of(TimePeriods, t =>
            Units.Zip(commitment).Sum(one => one.Second[t] ? one.First.PowerOutputMinimum : 0) is var minMw
                ? solver.MakeConstraint(ThermalMw(t).Least - minMw, ThermalMw(t).Most - minMw)
                : null
        );
        var reserves = Array.ConvertAll(Reserves, mw => solver.MakeConstraint(mw, 1e9));
        foreach (var (unit, on) in Units.Zip(commitment))
        {
            var before = solver.MakeNumVar(unit.AboveAtStart, unit.AboveAtStart, "");
            for (var t = 0; t < TimePeriods; t++)
            {
                var (above, reserve, fuel) = (
                    solver.MakeNumVar(0, 1e9, ""),
                    solver.MakeNumVar(0, 1e9, ""),
                    solver.MakeNumVar(0, 1e9, "")
                );
                solver.Add(above + reserve <= unit.RoomMw(on, t));
                solver.Add(above + reserve - before <= unit.RampUpLimit);
                solver.Add(before - above <= unit.RampDownLimit);
                foreach (var (atZero, slope) in on[t] ? unit.Lines() : [])
                {
                    solver.Add(fuel >= atZero + (slope * (above + unit.PowerOutputMinimum)));
                }

                balances[t]!.SetCoefficient(above, 1);
                reserves[t].SetCoefficient(reserve, 1);
                solver.Objective().SetCoefficient(fuel, 1);
                before = above;
            }
        }

        solver.Objective().SetMinimization();
        return solver.Solve() == Solver.ResultStatus.OPTIMAL
            ? solver.Objective().Value() + Units.Zip(commitment).Sum(one => one.First.StartCosts(one.Second))
            : null;
    }
}

internal sealed record PglibPlant(double[] PowerOutputMinimum, double[] PowerOutputMaximum);

internal sealed record PglibStart(int Lag, double Cost);

internal sealed record PglibPoint(double Mw, double Cost);

internal sealed record PglibUnit(
    int MustRun,
    double PowerOutputMinimum,
    double PowerOutputMaximum,
    double RampUpLimit,
    double RampDownLimit,
    double RampStartupLimit,
    double RampShutdownLimit,
    int TimeUpMinimum,
    int TimeDownMinimum,
    double PowerOutputT0,
    int UnitOnT0,
    int TimeUpT0,
    int TimeDownT0,
    PglibStart[] Startup,
    PglibPoint[] PiecewiseProduction
)
{
    internal double AboveAtStart => UnitOnT0 * (PowerOutputT0 - PowerOutputMinimum);

    /// <summary>Must-run, minimum times, and a stop in the first period.</summary>
    public bool Allows(bool[] on) =>
        (MustRun == 0 || !on.Contains(false))
        && (on[0] || UnitOnT0 == 0 || PowerOutputT0 <= RampShutdownLimit)
        && Switches(on).All(one => one.HoursBefore >= (one.IsStart ? TimeDownMinimum : TimeUpMinimum));

    public double StartCosts(bool[] on) =>
        Switches(on).Where(one => one.IsStart).Sum(one => Startup.Last(kind => kind.Lag <= one.HoursBefore).Cost);

    /// <summary>For output above the minimum, and reserve.</summary>
    public double RoomMw(bool[] on, int t)
    {
        var mostMw = PowerOutputMaximum;
        mostMw = (t > 0 ? on[t - 1] : UnitOnT0 == 1) ? mostMw : Math.Min(mostMw, RampStartupLimit);
        mostMw = t + 1 == on.Length || on[t + 1] ? mostMw : Math.Min(mostMw, RampShutdownLimit);
        return on[t] ? mostMw - PowerOutputMinimum : 0;
    }

    public IEnumerable<(double AtZero, double Slope)> Lines() =>
        PiecewiseProduction is [var only]
            ? [(only.Cost, 0)]
            : from pair in PiecewiseProduction.Zip(PiecewiseProduction.Skip(1))
            let slope = (pair.Second.Cost - pair.First.Cost) / (pair.Second.Mw - pair.First.Mw)
            select (pair.First.Cost - (slope * pair.First.Mw), slope);

    private IEnumerable<(bool IsStart, int HoursBefore)> Switches(bool[] on)
    {
        var (wasOn, hours) = (UnitOnT0 == 1, TimeUpT0 + TimeDownT0);
        foreach (var isOn in on)
        {
            if (isOn != wasOn)
            {
                yield return (isOn, hours);
                hours = 0;
            }

            (wasOn, hours) = (isOn, hours + 1);
        }
    }
}
