using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Core.Sets;
using DerMarket.Core.Stores;
using DerMarket.Fleets;
using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Disaggregation;
using DerMarket.Fleets.Operation;
using DerMarket.Fleets.Stores;

namespace DerMarket.Tests.Delivery;

public sealed class OperatedFleetTests
{
    private static readonly Horizon Hours = new(3, 60);

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 40)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Every_call_in_the_reported_range_is_met_and_no_DER_that_covers_leaves_its_limits(int seed)
    {
        var day = RandomMarkets.DrawReal(seed);
        var random = new Random(seed);
        foreach (var fleet in day.BuildFleets().Values.Where(fleet => fleet.Days.Length > 0 && !fleet.Warnings.Any()))
        {
            var operated = Operate(fleet, scale: random.Between(0.3, 1));
            var (lost, lostAt) = (random.GetItems(fleet.Days, 1)[0].Der, random.Next(fleet.Horizon.Periods));
            List<(string DerId, int Period, double Mw)> setpoints = [];
            for (var t = 0; t < fleet.Horizon.Periods; t++)
            {
                if (t == lostAt)
                {
                    operated.Report(lost.Id, level: null, Participation.DroppedOut);
                }

                var (leastMw, mostMw) = operated.Range();
                var callMw = random.GetItems([leastMw, mostMw, random.Between(leastMw, mostMw)], 1)[0];
                var split = operated.Call(callMw);
                Assert.Equal(callMw, split.Sum(der => der.PowerMw), DisaggregationResult.ToleranceMw(fleet) + 1e-12);
                setpoints.AddRange(split.Select(der => (der.DerId, t, der.PowerMw)));
            }

            Assert.All(setpoints.Where(one => one.DerId == lost.Id && one.Period >= lostAt), one =>
                Assert.Equal(0, one.Mw)
            );
            Assert.All(fleet.Days.Where(other => other.Der != lost && other.BaselineMw.Length > 0), other =>
                DeviceReplay.AssertWithinLimits(
                    other.Der,
                    setpoints.Where(one => one.DerId == other.Der.Id).Select(one => (one.Period, one.Mw)),
                    fleet.Horizon,
                    day.Day.Forecast.TemperatureC
                )
            );
        }
    }

    [Fact]
    public void The_others_cover_for_a_DER_that_drops_out_until_they_have_no_room()
    {
        var operated = Operate(new Fleet([Battery("a"), Battery("b")], Hours, null), scale: 0.5);
        Assert.Equal((-1, 1), operated.Range());

        operated.Report("a", level: null, Participation.DroppedOut);

        Assert.Equal((-1, 1), operated.Range());
        Assert.Equal([("a", 0), ("b", -1)], operated.Call(-1));
        operated.Call(-1);
        Assert.Equal(0, operated.Range().LeastMw, 1e-12);

        operated.Report("a", level: null, Participation.Follows);
        Assert.Equal(0, operated.Call(0).Sum(der => der.PowerMw), 1e-12);
    }

    [Fact]
    public void A_measured_level_limits_a_lossy_battery_and_makes_an_EV_catch_up()
    {
        var battery = Battery("a") with
        {
            Level = new StorageLevel
            {
                Min = 0,
                Max = 4,
                Initial = 2,
                DischargeEfficiency = 0.8,
            },
        };
        var ev = Battery("a") with
        {
            Kind = DerKind.Ev,
            MinPowerMw = 0,
            Level = new StorageLevel
            {
                Min = 0,
                Max = 4,
                Initial = 2,
                FinalMin = 3,
            },
        };
        var (emptier, later) = (
            Operate(new Fleet([battery], Hours, null), 1),
            Operate(new Fleet([ev], Hours, null), 1)
        );
        emptier.Call(0.5);
        later.Call(0.5);

        emptier.Report("a", level: 0.1, Participation.Follows);
        later.Report("a", level: 1.25, Participation.Follows);

        Assert.Equal(-0.1 * 0.8, emptier.Range().LeastMw, 1e-12);
        Assert.Equal(0.75, later.Range().LeastMw, 1e-12);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(22)]
    public void A_measured_temperature_limits_a_cooler_also_after_midnight(int fromHour)
    {
        var cooler = new Der
        {
            Id = "a",
            Kind = DerKind.ThermalLoad,
            AvailableFrom = new(fromHour, 0),
            AvailableUntil = new(6, 0),
            MinPowerMw = 0,
            MaxPowerMw = 4,
            Level = new StorageLevel
            {
                Min = 20,
                Max = 24,
                Initial = 22,
                Retention = 0.9,
                Conversion = -1,
            },
        };
        var operated = Operate(new Fleet([cooler], new Horizon(24, 60), Series.Of(24, _ => 32.0)), 1);
        operated.Call(1);

        operated.Report("a", level: 26, Participation.Follows);

        // 0.9·26 + 0.1·32 − power ≤ 24. A morning keeps a margin below that, for the evening before.
        Assert.InRange(operated.Range().LeastMw, 2.6 - 1e-9, fromHour == 0 ? 2.6 + 1e-9 : 3.6);
    }

    [Fact]
    public void A_ramp_limited_battery_keeps_its_range_at_the_planned_level_and_recovers_in_time_from_another()
    {
        var battery = Battery("a") with
        {
            LastPeriod = 24,
            RampMwPerHour = 0.5,
            Level = new StorageLevel
            {
                Min = 0,
                Max = 8,
                Initial = 4,
                FinalMin = 4,
            },
        };
        var operated = Operate(new Fleet([battery], new Horizon(24, 60), null), 1);
        List<double> powersMw = [operated.Call(0)[0].PowerMw];
        var planned = operated.Range();

        operated.Report("a", level: 4, Participation.Follows);
        Assert.Equal(planned.MostMw, operated.Range().MostMw, 1e-9);
        operated.Report("a", level: 1, Participation.Follows);
        while (operated.Period < 24)
        {
            powersMw.Add(operated.Call(operated.Range().LeastMw)[0].PowerMw);
        }

        Assert.Equal(4, 1 + powersMw.Sum(), 1e-9);
        Assert.All(powersMw.Zip(powersMw.Skip(1)), step => Assert.InRange(step.Second - step.First, -0.5, 0.5));
    }

    [Fact]
    public void A_battery_does_not_export_in_place_of_the_load_that_has_dropped_out_of_its_site()
    {
        var site = new SiteConnection("home", MinMw: 0);
        var load = Battery("load") with
        {
            Kind = DerKind.Ev,
            MinPowerMw = 1,
            Level = new StorageLevel
            {
                Min = 0,
                Max = 9,
                Initial = 0,
            },
            Site = site,
        };
        var operated = Operate(new Fleet([load, Battery("a") with { Site = site }, Battery("b")], Hours, null), 1);
        Assert.Equal(-1, operated.Range().LeastMw, 1e-6);

        operated.Report("load", level: null, Participation.DroppedOut);

        var setpoints = operated.Call(operated.Range().LeastMw).ToDictionary();
        Assert.Equal(0, setpoints["a"], 1e-9);
        Assert.Equal(-1, setpoints["b"], 1e-6);
    }

    private static OperatedFleet Operate(Fleet fleet, double scale) =>
        new(new CausalDisaggregator(new FleetStores(fleet), new SetPlacement(fleet.BaselineMw, scale), Token));

    private static Der Battery(string id) =>
        new()
        {
            Id = id,
            Kind = DerKind.Battery,
            FirstPeriod = 1,
            LastPeriod = 3,
            MinPowerMw = -1,
            MaxPowerMw = 1,
            Level = new StorageLevel
            {
                Min = 0,
                Max = 4,
                Initial = 2,
            },
        };
}

file static class WholePeriodCalls
{
    public static (string DerId, double PowerMw)[] Call(this OperatedFleet fleet, double mw) =>
        Array.ConvertAll(fleet.Advance(new CallShare(1, mw)), der => (der.DerId, der.PowerMw));
}
