using DerMarket.Cases.Files;
using DerMarket.Cases.Reading;
using DerMarket.Cases.Text;
using DerMarket.Core;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Cases.Importing;

/// <summary>
/// An instance of the pglib-uc benchmark as a case on one bus. Reserve and curtailment are free there, and the output
/// that renewables must give is taken off the load.
/// </summary>
internal static class PglibUcImport
{
    private const int Bus = 1;

    /// <summary>The benchmark allows no shedding. At this price it is never cheaper than a start.</summary>
    private const double SheddingPrice = 1e6;

    /// <exception cref="BadInputException">With every problem that could be found.</exception>
    public static Case Read(string path)
    {
        var root = LocatedJsonValue.Read(path, notes: null, InputLimits.NetworkBytes).AsObject();
        var periods = root.Required("time_periods").Integer(1, InputLimits.Periods);
        var units = InputProblemList.ReadAll(root.Required("thermal_generators").Members().Index(), one =>
            ReadUnit(one.Item.AsObject(), one.Index + 1)
        );
        var renewables = root["renewable_generators"]?.Members().ToArray() ?? [];
        var (leastMw, mostMw) = (Total("power_output_minimum"), Total("power_output_maximum"));
        PowerSeries[] series =
        [
            new(SeriesKind.Load, null, ByPeriod(root.Required("demand")).Minus(leastMw)),
            new(SeriesKind.Wind, Bus, mostMw.Minus(leastMw)),
        ];
        if (series[1].Mw.Min() < 0)
        {
            throw root.Required("renewable_generators").Problem("has a minimum above its maximum");
        }

        var market = new Market
        {
            LoadSheddingPrice = SheddingPrice,
            CurtailmentPrice = 0,
            ThermalCapacityPriceFactor = 0,
            Solver = new SolverSettings { Method = Method.Volume, RehearsalDays = 0 },
        };
        var forecast = new Forecast(series, null, [new Scenario("forecast", 1, [])])
        {
            SpinningReserveMw = root["reserves"] is { } reserves ? ByPeriod(reserves) : null,
        };
        var network = new Network(100, [new Bus(Bus, 1, 0)], [], units);
        return Case.WithoutDers(new MarketDay(MarketJsonReader.DefaultDate, market, network, forecast));

        double[] Total(string key) =>
            renewables.Aggregate(new double[periods], (sum, plant) =>
                sum.Plus(ByPeriod(plant.AsObject().Required(key)))
            );

        double[] ByPeriod(LocatedJsonValue list) =>
            list.Items().Count() == periods
                ? InputProblemList.ReadAll(list.Items(), value => value.Number())
                : throw list.Problem($"needs {periods} values");
    }

    private static ThermalUnit ReadUnit(LocatedJsonValue entry, int row)
    {
        var isOn = entry.Required("unit_on_t0").Integer(0, 1) == 1;
        var starts = InputProblemList.ReadAll(entry.Required("startup").Items(), start => new StartCost(
            start.AsObject().Required("lag").Number(),
            start.Required("cost").Number()
        ));
        var rules = new CommitmentRules
        {
            MustRun = entry.Required("must_run").Integer(0, 1) == 1,
            MinUpHours = Number("time_up_minimum"),
            MinDownHours = Number("time_down_minimum"),
            RampUpMwPerHour = Number("ramp_up_limit"),
            RampDownMwPerHour = Number("ramp_down_limit"),
            StartupMw = Number("ramp_startup_limit"),
            ShutdownMw = Number("ramp_shutdown_limit"),
            StartCosts = starts,
            Initial = isOn
                ? new UnitState(true, Number("time_up_t0"), Number("power_output_t0"))
                : new UnitState(false, Number("time_down_t0")),
        };
        var points = InputProblemList.ReadAll(entry.Required("piecewise_production").Items(), point => new CostPoint(
            point.AsObject().Required("mw").Number(),
            point.Required("cost").Number(-InputLimits.Magnitude)
        ));
        var cost = points.DistinctBy(point => point.Mw).ToArray() is [_, _, ..] curve
            ? new FuelCost([], curve)
            : new FuelCost([points.FirstOrDefault()?.CostPerHour ?? 0], []);
        var unit = new ThermalUnit(row, Bus, Number("power_output_minimum"), Number("power_output_maximum"), null, cost)
        {
            Rules = rules,
        };
        return Problem(unit, rules, points) is { } problem
            ? throw entry.Problem($"cannot be row {row}: {problem}")
            : unit;

        double Number(string key) => entry.Required(key).Number();
    }

    private static string? Problem(ThermalUnit unit, CommitmentRules rules, CostPoint[] points)
    {
        if (unit.MinMw > unit.MaxMw)
        {
            return "its minimum output is above its maximum";
        }

        if (rules.StartCosts.Length > 3)
        {
            return "there are more than three kinds of start";
        }

        if (points.Length == 0 || points.Zip(points.Skip(1)).Any(pair => pair.Second.Mw < pair.First.Mw))
        {
            return "piecewise_production needs points in order of rising output";
        }

        if (!FuelCurve.Of(unit, segments: 1).IsConvex)
        {
            return "its marginal cost falls as output rises";
        }

        return UnitsFile.Problem(rules, unit);
    }
}
