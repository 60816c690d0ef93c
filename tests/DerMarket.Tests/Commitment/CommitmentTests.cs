using DerMarket.Cases;
using DerMarket.Cases.Importing;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Scenarios;

namespace DerMarket.Tests.Commitment;

public sealed class CommitmentTests
{
    /// <summary>A cheap unit of up to 100 MW that must run, and a dear one that is off.</summary>
    private const string Network = """
        mpc.baseMVA = 100;
        mpc.bus = [1 3 100 0 0 0 1 1 0 230 1 1.1 0.9];
        mpc.gen = [1 0 0 0 0 1 100 1 100 20; 1 0 0 0 0 1 100 1 50 10];
        mpc.branch = [];
        mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 30 100];
        """;

    private const string Units =
        "row,must_run,min_up_h,min_down_h,start_cost,initial_on,initial_h\n1,1,,,,1,9\n2,0,2,2,500,0,9\n";

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 20)];

    [Fact]
    public async Task A_VPP_s_reserve_keeps_a_unit_off()
    {
        var day = TwoUnits("100,100,100", errorMw: 12);

        var with = (await day.ClearAsync()).Result;
        var without = (await (day with { Ders = Case.WithoutDers(day.Day).Ders }).ClearAsync()).Result;

        Assert.Equal([false, false, false], with.Generators[1].On!);
        Assert.Equal([0, 0, 0], with.Generators[1].UpMw);
        Assert.Equal([true, true, true], without.Generators[1].On!);
        Assert.Equal((0, 500), (with.Cost.Startup, without.Cost.Startup));
        var (cheap, dear) = (without.Generators[0].ScheduleMw, without.Generators[1].ScheduleMw);
        Assert.Equal((10 * cheap.Sum()) + (30 * dear.Sum()) + 300 + 500, without.Cost.Fuel, 1e-6);
    }

    [Theory]
    [InlineData("300,100,100", "load is shed")]
    [InlineData("100,5,100", "No commitment balances the day")]
    public async Task A_day_that_no_commitment_can_serve_still_clears_with_a_warning(string loadMw, string warning)
    {
        var result = (await TwoUnits(loadMw, errorMw: 0).ClearAsync()).Result;

        Assert.Contains(result.Warnings, text => text.Contains(warning));
        Assert.Contains(result.Warnings, text => text.Contains("load is shed"));
    }

    [Theory]
    [InlineData("row,start_minutes\n2,1e12", "at most 10080, which is a week")]
    [InlineData("row,min_up_h\n2,-1", "min_up_h is -1, but cannot be negative")]
    [InlineData("row,startup_mw\n2,5", "below Pmin 10, so the unit could never start")]
    [InlineData("row,shutdown_mw\n2,5", "could never stop")]
    [InlineData("row,initial_on,initial_mw\n2,1,60", "gives 10 to 50 MW")]
    [InlineData("row,initial_on,initial_mw\n2,0,20", "but the unit is off")]
    [InlineData("row,initial_h\n2,3", "need initial_on")]
    [InlineData("row,must_run,min_down_h,initial_on,initial_h\n2,1,4,0,1", "must run, but has been off")]
    [InlineData("row,start_cost,cold_after_h,cold_start_cost\n2,9,4,5", "cannot cost less")]
    [InlineData("row,warm_after_h,warm_start_cost,cold_after_h,cold_start_cost\n2,6,1,4,5", "after more hours")]
    [InlineData("row,cold_after_h\n2,4", "go together")]
    [InlineData("row\n7", "no unit in service")]
    public void Unit_data_that_contradicts_itself_is_refused_with_its_line(string units, string cause)
    {
        var problem = Assert.Single(Assert.Throws<BadInputException>(() => TwoUnits("1,1,1", 0, units)).Problems);

        Assert.Equal(("units.csv", 2), (Path.GetFileName(problem.File), problem.Line));
        Assert.Contains(cause, problem.Cause);
    }

    [Fact]
    public async Task A_search_that_runs_out_of_time_goes_on_with_its_best_commitment()
    {
        var path = RepositoryFiles.Shared("data/pglib-uc/rts_gmlc-2020-02-09.json");
        var instance = PglibInstance.Read(path);
        instance = instance with
        {
            TimePeriods = 8,
            Demand = instance.Demand[..8],
            Reserves = instance.Reserves[..8],
            RenewableGenerators = instance.RenewableGenerators.ToDictionary(
                one => one.Key,
                one => new PglibPlant(one.Value.PowerOutputMinimum[..8], one.Value.PowerOutputMaximum[..8])
            ),
        };

        var result = (
            await instance
                .Import()
                .WithSolver(solver => solver with { CommitmentSeconds = 0.01, CommitmentGap = 0 })
                .ClearAsync()
        ).Result;

        Assert.True(result.Commitment!.Gap > 0);
        Assert.Contains(result.Warnings, warning => warning.Contains("stopped at its time limit"));
    }

    [Fact]
    public void Six_hundred_units_are_committed_by_a_priority_list_when_time_runs_out()
    {
        // The best commitment of this instance costs about 48,400.
        var day = PglibUcImport.Read(RepositoryFiles.Shared("data/pglib-uc/ca-2014-09-01_reserves_3.json")).Day;

        var commitment = UnitCommitment.Solve(day, [], mostSeconds: 1e-9, Token);

        Assert.Contains("before it could tell how far", Assert.Single(commitment.Warnings));
        using var dispatch = new StochasticDispatch(day with { Commitment = commitment }, []);
        Assert.InRange(dispatch.Model.Solve(Token).Objective, 48_000, 1.05 * 48_400);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task Schedules_and_operation_keep_the_commitment_on_random_markets(int seed)
    {
        var random = new Random(seed);
        var day = RandomMarkets.Draw(seed).Quick().By(seed % 2 == 0 ? Method.Firm : Method.Refined);
        var (periods, hours) = (day.Day.Horizon.Periods, day.Day.Horizon.PeriodHours);
        var units = Array.ConvertAll(day.Day.Network.Units, unit =>
            unit with
            {
                MinMw = 0.1 * unit.MaxMw,
                Cost = new FuelCost(
                    [],
                    [
                        .. FuelCurve
                            .PointsOf(unit, 4)
                            .Select(point => point with { CostPerHour = point.CostPerHour + (3 * unit.MaxMw) }),
                    ]
                ),
                Rules = new CommitmentRules
                {
                    MinUpHours = random.Next(4),
                    MinDownHours = random.Next(4),
                    RampDownMwPerHour = unit.MaxMw * random.Between(0.3, 2),
                    ShutdownMw = 0.2 * unit.MaxMw,
                    StartCosts = [new(0, unit.MaxMw)],
                    Initial = random.Next(2) == 0 ? new UnitState(false, 1) : new UnitState(true, 1, 0.3 * unit.MaxMw),
                },
            }
        );
        var lost = random.Next(1, periods + 1);
        day = day with
        {
            Day = day.Day with
            {
                Network = day.Day.Network with { Units = units },
                Outages = [new(OutageType.Unit, units[^1].Row, lost, lost, 0)],
            },
        };

        var result = (await day.ClearAsync()).Result;

        Assert.False(result.Generators[^1].On![lost - 1]);
        var operated = day.Replay(result, DaySampler.ForRehearsal(day.Day));
        Assert.Equal(result.Cost.Fuel, operated.FuelCost(), 1e-6 * result.Cost.Fuel);
        foreach (var (i, (unit, own)) in units.Zip(result.Generators).Index())
        {
            var slackMw = 1e-6 * Math.Max(1, unit.MaxMw);
            foreach (
                var outputMw in operated
                    .Days.Select(one => one.Log.Select(period => period.InjectionsMw[i]).ToArray())
                    .Append(own.ScheduleMw)
            )
            {
                for (var t = 0; t < periods; t++)
                {
                    var isLast = t + 1 < periods && !own.On![t + 1] && !(unit == units[^1] && t + 2 == lost);
                    var mostMw =
                        !own.On![t] ? 0
                        : isLast ? 0.2 * unit.MaxMw
                        : unit.MaxMw;
                    Assert.InRange(outputMw[t], (own.On[t] ? unit.MinMw : 0) - slackMw, mostMw + slackMw);
                    Assert.True(
                        t == 0
                            || !own.On[t]
                            || outputMw[t - 1] - outputMw[t] <= (hours * unit.Rules!.RampDownMwPerHour) + slackMw
                    );
                }
            }
        }
    }

    internal static Case TwoUnits(string loadMw, double errorMw, string units = Units)
    {
        var loads = loadMw.Split(',').Select(mw => double.Parse(mw, null)).Index().ToArray();
        using var folder = new TempFolder("toy");
        File.WriteAllText(folder["units.csv"], units);
        return Case.Read(
                folder
                    .Edit("network.m", _ => Network)
                    .Edit("forecast.csv", _ =>
                        "period,load\n" + string.Concat(loads.Select(t => $"{t.Index + 1},{t.Item}\n"))
                    )
                    .Edit("scenarios.csv", _ =>
                        "scenario,period,load\n"
                        + string.Concat(
                            loads.Select(t =>
                                $"a,{t.Index + 1},{t.Item + errorMw}\nb,{t.Index + 1},{t.Item - errorMw}\n"
                            )
                        )
                    )
                    .Edit("ders.csv", text => text.Split('\n')[0] + "\nbig,vpp-1,battery,1,3,-60,60,0,400,200,,1,1")
                    .Folder
            )
            .Quick();
    }
}
