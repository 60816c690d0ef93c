using System.Globalization;
using System.Text.Json;
using DerMarket.Cases;
using DerMarket.Core;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Benchmarks;

/// <summary>
/// Two days that PyPSA can state too: linear costs, no forecast errors, no VPPs and no phase shifters.
/// </summary>
internal static class PypsaBenchmark
{
    private const double Gap = 0.005;
    private const int LongHours = 1_000;

    public static async Task RunAsync(BenchmarkRunner bench)
    {
        if (Environment.GetEnvironmentVariable("DERMARKET_TEST_PYPSA") is not { } python)
        {
            Console.WriteLine("Skipped: DERMARKET_TEST_PYPSA names no Python that has PyPSA.");
            return;
        }

        if (BenchmarkRunner.HasPublicData("data/rts-gmlc"))
        {
            foreach (var date in (string[])["2020-02-10", "2020-08-10"])
            {
                var folder = await bench.WriteByAsync(
                    "import",
                    "rts-gmlc",
                    RepositoryFiles.Shared("data/rts-gmlc"),
                    "--date",
                    date,
                    "--into"
                );
                await CompareAsync(bench, python, $"commitment of RTS-GMLC on {date}", Case.Read(folder).Day);
            }

            await CompareAsync(bench, python, "dispatch of 1,354 buses", SizeBenchmarks.Pegase(new()).Day);
        }
    }

    private static async Task CompareAsync(BenchmarkRunner bench, string python, string label, MarketDay given)
    {
        var day = Simplified(given);
        var ours = await bench.ClearAsync(label, bench.Write(Case.WithoutDers(day)), "volume");

        using var folder = new TempFolder();
        await File.WriteAllTextAsync(folder["day.json"], JsonSerializer.Serialize(ForPypsa(day)));
        var script = Path.Combine(RepositoryFiles.Root, "tests", "DerMarket.Benchmarks", "solve_with_pypsa.py");
        using var theirs = new ChildProcess(python, [script, folder["day.json"]]);
        await theirs.SucceededAsync();
        var time = theirs.Elapsed;

        var cost = double.Parse(theirs.Output.Split("cost ")[^1], CultureInfo.InvariantCulture);
        Console.WriteLine(
            $"  PyPSA: {time.TotalSeconds:F1} s, {time / ours.Time:F1} times as long; "
                + $"cost {cost:N0} and ours {ours.Result.Cost.Total:N0}"
        );
        bench.Check("our time over PyPSA's", ours.Time / time, 0.2);
        bench.Check(
            "per cent between the costs",
            100 * Math.Abs((ours.Result.Cost.Total / cost) - 1),
            UnitCommitment.IsNeededBy(day) ? 100 * Gap : 1e-4
        );
    }

    private static MarketDay Simplified(MarketDay day) =>
        new(
            day.DeliveryDate,
            new Market
            {
                CurtailmentPrice = 0,
                Solver = new SolverSettings { RehearsalDays = 0, CommitmentGap = Gap },
            },
            day.Network with
            {
                Branches = Array.ConvertAll(day.Network.Branches, branch => branch with { ShiftDegrees = 0 }),
                Units = Array.ConvertAll(day.Network.Units, Simplified),
            },
            new Forecast(day.Forecast.Series, null, [new Scenario("forecast", 1, [])])
        );

    /// <summary>It has one cost of a start, and has long been on.</summary>
    private static ThermalUnit Simplified(ThermalUnit unit)
    {
        var (price, fixedCost) = Line(unit);
        return unit with
        {
            Cost = new FuelCost([price, fixedCost], []),
            Rules = unit.Rules is { } rules
                ? rules with
                {
                    MustRun = false,
                    StartCosts = [.. rules.StartCosts.Take(1)],
                    StartMinutes = null,
                    Initial = new UnitState(true, LongHours),
                }
                : null,
        };
    }

    /// <summary>The chord of a unit's cost per hour.</summary>
    private static (double Price, double FixedCost) Line(ThermalUnit unit)
    {
        var (fuel, rangeMw) = (FuelCurve.Of(unit, segments: 1), unit.MaxMw - unit.MinMw);
        var price = rangeMw > 0 ? (fuel.CostAt(rangeMw) - fuel.CostAtMin) / rangeMw : 0;
        return (price, unit.Rules is null ? 0 : fuel.CostAtMin - (price * unit.MinMw));
    }

    private static object ForPypsa(MarketDay day)
    {
        var (buses, flow) = (day.Network.Buses, new DcPowerFlow(day.Network));
        var powers = Series.Of(day.Horizon.Periods, t => BusPowers.In(t, day.Forecast.OrderedSeries(), flow));
        return new
        {
            periods = day.Horizon.Periods,
            gap = Gap,
            sheddingPrice = day.Market.LoadSheddingPrice,
            buses = buses.Select(bus => $"{bus.Number}"),
            lines = day.Network.Branches.Select(line => new
            {
                name = $"line {line.Row}",
                bus0 = $"{line.From}",
                bus1 = $"{line.To}",
                x = line.Reactance,
                s_nom = line.LimitMw ?? 1e6,
            }),
            units = day.Network.Units.Where(unit => unit.MaxMw > 0).Select(unit => ForPypsa(day, unit)),
            loadsMw = ByBus((period, bus) => period.LoadMw[bus] + buses[bus].ShuntMw),
            sheddableMw = ByBus((period, bus) => Math.Max(0, period.LoadMw[bus])),
            renewablesMw = ByBus((period, bus) => period.RenewableMw[bus]),
        };

        Dictionary<string, double[]> ByBus(Func<BusPowers, int, double> mwAt) =>
            buses
                .Select((bus, i) => (Name: $"{bus.Number}", Mw: Array.ConvertAll(powers, period => mwAt(period, i))))
                .Where(one => one.Mw.MaxAbs() > 0)
                .ToDictionary();
    }

    private static object ForPypsa(MarketDay day, ThermalUnit unit)
    {
        var (limits, rampMw) = (new SwitchingLimits(day, unit), unit.RampMwIn(1));
        return new
        {
            name = $"unit {unit.Row}",
            bus = $"{unit.Bus}",
            p_nom = unit.MaxMw,
            p_min_pu = unit.MinMw / unit.MaxMw,
            marginal_cost = Line(unit).Price,
            stand_by_cost = Line(unit).FixedCost,
            committable = unit.Rules is not null,
            start_up_cost = unit.Rules?.CostOfStartAfter(0) ?? 0,
            min_up_time = limits.MinimumTimes.Up,
            min_down_time = limits.MinimumTimes.Down,
            up_time_before = LongHours,
            ramp_limit_up = Share(rampMw.Up),
            ramp_limit_down = Share(rampMw.Down),
            ramp_limit_start_up = Share(limits.StartMw(0)),
            ramp_limit_shut_down = Share(limits.StopMw(0)),
        };

        double? Share(double mw) => mw < unit.MaxMw ? mw / unit.MaxMw : null;
    }
}
