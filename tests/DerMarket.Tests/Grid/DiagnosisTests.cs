using DerMarket.Cases;
using DerMarket.Cli;
using DerMarket.Core.Optimization;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Networks;

namespace DerMarket.Tests.Grid;

/// <summary>The toy has a load of 100 MW, 50 MW of wind and three periods.</summary>
public sealed class DiagnosisTests
{
    private static readonly FuelCost Cheap = new([1, 0], []);

    private readonly Case _toy = RepositoryFiles.ReadExample("toy").WithScenarios([new Scenario("calm", 1, [])]) with
    {
        Ders = Array.Empty<Der>().ToLookup(_ => ""),
    };

    [Fact]
    public async Task Units_that_cannot_run_low_enough_are_named_with_the_period_scenario_and_surplus()
    {
        var day = On([new Bus(1, 1, 0)], [], new ThermalUnit(4, 1, 90, 200, null, Cheap))
            .WithScenarios([new Scenario("holiday", 1, [new PowerSeries(SeriesKind.Load, null, [100, 77.5, 100])])]);

        using var deployment = new Support.Servers.TestDeployment(day);

        var run = await deployment
            .Start(["clear", deployment.CaseFolder, "--out", deployment.Files["out"]])
            .EndedAsync();

        Assert.Equal(ExitCode.CouldNotClear, run.ExitCode);
        Assert.EndsWith(
            "in period 2 of scenario \"holiday\", the network has 12.5 MW too much: its load with the "
                + "VPPs is 77.5 MW, and its units' Pmin add up to 90 MW (above all unit 4 at bus 1 with 90 MW)",
            run.Errors.TrimEnd()
        );
    }

    [Fact]
    public async Task A_day_that_balances_only_with_one_VPP_and_without_another_clears()
    {
        var ders = ((double[])[10, -30]).ToLookup(
            mw => mw > 0 ? "draws" : "feeds",
            mw => new Der
            {
                Id = "one",
                Kind = DerKind.Generator,
                FirstPeriod = 1,
                LastPeriod = 3,
                MinPowerMw = mw,
                MaxPowerMw = mw,
            }
        );
        var day = On([new Bus(1, 1, 0)], [], new ThermalUnit(1, 1, 105, 200, null, Cheap))
            .With(market => market with { Vpps = [new("draws", 1), new("feeds", 1)] }) with
        {
            Ders = ders,
        };

        Assert.Equal("draws", Assert.Single((await day.ClearAsync()).Result.Vpps).Id);
    }

    [Fact]
    public void A_line_that_must_be_overloaded_is_named() =>
        Assert.StartsWith(
            "in period 1 of the day-ahead schedule, line 7 from bus 1 to bus 2 is 15 MW over its limit of 25 MW; ",
            Diagnose(
                On(
                    [new Bus(1, 1, 0), new Bus(2, 0, 0)],
                    [new Branch(7, 1, 2, 0.1, 0, 25)],
                    new ThermalUnit(1, 2, 40, 200, null, Cheap)
                )
            )
        );

    [Fact]
    public void An_island_with_a_shunt_and_no_unit_is_named() =>
        Assert.Contains(
            "the island of bus 9 lacks 3 MW",
            Diagnose(On([new Bus(1, 1, 0), new Bus(9, 0, 3)], [], new ThermalUnit(1, 1, 0, 200, null, Cheap)))
        );

    [Fact]
    public void A_unit_that_cannot_ramp_fast_enough_is_named()
    {
        var day = On([new Bus(1, 1, 100)], [], new ThermalUnit(2, 1, 0, 200, 10, Cheap));
        day = day with
        {
            Day = day.Day with
            {
                Forecast = day.Day.Forecast with { Series = [new PowerSeries(SeriesKind.Load, null, [0, 0, -60])] },
            },
        };

        Assert.StartsWith(
            "in period 3 of the day-ahead schedule, unit 2 at bus 1 must move 50 MW more than its ramp of 10 MW allows",
            Diagnose(day)
        );
    }

    private static string? Diagnose(Case day) => Assert.Throws<InfeasibleException>(day.ClearCentrally).Diagnosis;

    private Case On(Bus[] buses, Branch[] branches, ThermalUnit unit) =>
        _toy with
        {
            Day = _toy.Day with { Network = new Network(100, buses, branches, [unit]) },
        };
}
