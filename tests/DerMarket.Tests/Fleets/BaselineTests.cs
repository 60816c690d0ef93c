using DerMarket.Core.Days;
using DerMarket.Fleets;
using DerMarket.Fleets.Devices;

namespace DerMarket.Tests.Fleets;

public sealed class BaselineTests
{
    private static readonly Der Device = new()
    {
        Id = "one",
        Kind = DerKind.Battery,
        FirstPeriod = 2,
        LastPeriod = 3,
        MinPowerMw = 0,
        MaxPowerMw = 2,
    };

    [Fact]
    public void An_EV_charges_at_the_rate_that_just_reaches_its_target() =>
        AssertBaseline(
            [0, 1.25, 1.25, 0],
            Device with
            {
                Kind = DerKind.Ev,
                Level = new StorageLevel
                {
                    Min = 0,
                    Max = 5,
                    Initial = 1,
                    FinalMin = 3,
                    Conversion = 0.8,
                },
            }
        );

    [Fact]
    public void A_heater_holds_its_temperature() =>
        AssertBaseline(
            [0, 1, 0.5, 0],
            Device with
            {
                Kind = DerKind.ThermalLoad,
                Level = new StorageLevel
                {
                    Min = 18,
                    Max = 24,
                    Initial = 20,
                    Retention = 0.9,
                    Conversion = 2,
                },
            }
        );

    [Fact]
    public void A_generator_that_must_run_runs_least() =>
        AssertBaseline([0, -1, -1, 0], Device with { Kind = DerKind.Generator, MinPowerMw = -3, MaxPowerMw = -1 });

    [Fact]
    public void A_battery_that_must_end_fuller_takes_the_nearest_profile_that_does() =>
        AssertBaseline(
            [0, 0.5, 0.5, 0],
            Device with
            {
                MinPowerMw = -2,
                Level = new StorageLevel
                {
                    Min = 0,
                    Max = 5,
                    Initial = 1,
                    FinalMin = 2,
                },
            }
        );

    [Fact]
    public void A_cooler_holds_its_temperature() =>
        AssertBaseline(
            [0, 0, 0.4, 0],
            Device with
            {
                Kind = DerKind.ThermalLoad,
                Level = new StorageLevel
                {
                    Min = -9,
                    Max = 9,
                    Initial = 2,
                    Retention = 0.9,
                    Conversion = -2,
                },
            }
        );

    [Fact]
    public void A_two_way_EV_with_losses_draws_what_it_loses_as_well() =>
        AssertBaseline(
            [0, 1.25, 1.25, 0],
            Device with
            {
                Kind = DerKind.Ev,
                MinPowerMw = -2,
                Level = new StorageLevel
                {
                    Min = 0,
                    Max = 5,
                    Initial = 1,
                    FinalMin = 3,
                    ChargeEfficiency = 0.8,
                    DischargeEfficiency = 0.9,
                },
            }
        );

    [Fact]
    public void An_owners_baseline_that_is_too_steep_is_flattened_to_the_ramp() =>
        AssertBaseline(
            [0, 0.75, 1.25, 0],
            Device with
            {
                Kind = DerKind.Generator,
                RampMwPerHour = 0.5,
                BaselineMw = [9, 0, 2],
            }
        );

    [Fact]
    public void An_owners_baseline_that_would_empty_a_lossy_battery_stops_short_of_it() =>
        AssertBaseline(
            [0, -0.8, -0.8, 0],
            Device with
            {
                MinPowerMw = -2,
                BaselineMw = [-1],
                Level = new StorageLevel
                {
                    Min = 0,
                    Max = 5,
                    Initial = 2,
                    DischargeEfficiency = 0.8,
                },
            }
        );

    [Fact]
    public void A_lossy_EV_with_a_target_out_of_reach_is_named_with_its_real_shortfall()
    {
        var level = new StorageLevel
        {
            Min = 0,
            Max = 9,
            Initial = 1,
            FinalMin = 8,
            ChargeEfficiency = 0.5,
        };
        var fleet = AssertBaseline(
            [0, 2, 2, 0],
            Device with
            {
                Kind = DerKind.Ev,
                MinPowerMw = -2,
                RampMwPerHour = 1,
                Level = level,
            }
        );

        Assert.Equal(5, Assert.Single(fleet.Shortfalls).LevelShortfall, 1e-6);
    }

    [Fact]
    public void An_EV_with_a_target_out_of_reach_is_named_charges_flat_out_and_offers_nothing()
    {
        var fleet = AssertBaseline(
            [0, 2, 2, 0],
            Device with
            {
                Kind = DerKind.Ev,
                Level = new StorageLevel
                {
                    Min = 0,
                    Max = 9,
                    Initial = 1,
                    FinalMin = 8,
                },
            }
        );

        Assert.Equal(3, Assert.Single(fleet.Shortfalls).LevelShortfall, 1e-9);
        Assert.Equal(0, fleet.RangeMw.Max());
    }

    private static Fleet AssertBaseline(double[] expectedMw, Der der)
    {
        var fleet = new Fleet([der], new Horizon(4, 60), [5, 0, 10, 5]);
        Assert.All(expectedMw.Zip(fleet.BaselineMw), pair => Assert.Equal(pair.First, pair.Second, 1e-6));
        return fleet;
    }
}
