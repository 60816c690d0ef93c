using DerMarket.Cases;
using DerMarket.Core;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using static DerMarket.Tests.Trading.TradingCases;

namespace DerMarket.Tests.Trading;

[FullSuiteOnly]
public sealed class OutageTests
{
    private const string Header = "type,row,first_period,last_period,limit_mw";

    [Theory]
    [MemberData(nameof(Methods), MemberType = typeof(TradingCases))]
    public async Task A_whole_day_outage_equals_the_element_out_of_service(string method)
    {
        // A model with more rows may take another path through ADMM, and break ties between VPPs otherwise.
        var day = ThreeVpps
            .WithVpp("east", vpp => vpp with { CapacityPrice = new(3.3, 3.7) })
            .WithVpp("south", vpp => vpp with { CapacityPrice = new(4.6, 4.9) })
            .WithSolver(solver => solver with { Negotiate = false })
            .WithFile("outages.csv", Header, "unit,3,1,24,0", "line,2,1,24,0");
        var network = day.Day.Network;
        var removed = day with
        {
            Day = day.Day with
            {
                Outages = null,
                Network = network with
                {
                    Units = Array.FindAll(network.Units, unit => unit.Row != 3),
                    Branches = Array.FindAll(network.Branches, line => line.Row != 2),
                },
            },
        };

        var (expected, actual) = (await removed.ClearByAsync(method), await day.ClearByAsync(method));

        Assert.Equal(
            expected.Cost.Total,
            actual.Cost.Total,
            expected.Cost.Total - expected.Cost.LowerBound ?? 1e-8 * expected.Cost.Total
        );
        Assert.NotEqual((await ThreeVpps.ClearByAsync("centralized")).Cost.Fuel, actual.Cost.Fuel, 100.0);
        Assert.Equal(0, actual.Generators[2].ScheduleMw.Plus(actual.Generators[2].UpMw).MaxAbs(), 1e-9);
    }

    [Theory]
    [MemberData(nameof(Methods), MemberType = typeof(TradingCases))]
    public async Task A_slow_unit_steps_into_and_out_of_an_outage_and_keeps_its_ramp_otherwise(string method)
    {
        var day = ThreeVpps.WithFile("outages.csv", Header, "unit,1,9,12,0", "unit,2,11,20,30");
        var units = day.Day.Network.Units;
        day = day with
        {
            Day = day.Day with
            {
                Network = day.Day.Network with { Units = [units[0] with { RampMwPerHour = 10 }, .. units[1..]] },
            },
        };

        var result = await day.ClearByAsync(method);

        var (slow, derated) = (result.Generators[0], result.Generators[1]);
        var stepsMw = slow.ScheduleMw[1..].Minus(slow.ScheduleMw[..^1]);
        Assert.Equal(0, slow.ScheduleMw.Plus(slow.UpMw)[8..12].MaxAbs(), 1e-9);
        Assert.Equal([7, 11], Enumerable.Range(0, 23).Where(t => Math.Abs(stepsMw[t]) > 10 + 1e-6));
        Assert.Equal(30, derated.ScheduleMw.Plus(derated.UpMw)[10..20].Max(), 1e-6);

        Assert.Equal(0, result.Rehearsal!.ImbalanceMwh);
    }

    [Theory]
    [MemberData(nameof(Methods), MemberType = typeof(TradingCases))]
    public async Task A_derated_line_binds_in_just_those_periods(string method)
    {
        var result = await ThreeVpps.WithFile("outages.csv", Header, "line,1,15,16,20").ClearByAsync(method);

        var line = result.BindingLines.Single(line => line.Row == 1);
        Assert.Equal(20, line.LimitMw);
        Assert.InRange(line.FlowMw[14..16].MaxAbs(), 15, 20 + 1e-6);
        Assert.True(line.FlowMw[13] > 30 && line.FlowMw[16] > 30);
    }

    [Theory]
    [InlineData("centralized")]
    [InlineData("firm")]
    public async Task An_outage_that_splits_the_network_leaves_each_island_to_itself(string method)
    {
        var network = new Network(
            100,
            [new Bus(1, 1, 0), new Bus(2, 3, 0)],
            [new Branch(1, 1, 2, 0.1, 0, null)],
            [new ThermalUnit(1, 1, 0, 500, null, new FuelCost([20, 100], []))]
        );
        var forecast = new Forecast(
            [new PowerSeries(SeriesKind.Load, null, [40, 40, 40])],
            null,
            [new Scenario("as forecast", 1, [])]
        );
        var day = new Case(
            new MarketDay(new DateOnly(2027, 1, 15), new Market(), network, forecast)
            {
                Outages = [new Outage(OutageType.Line, 1, 2, 2, 0)],
            },
            Array.Empty<Der>().ToLookup(_ => ""),
            []
        ).Quick();

        var result = await day.ClearByAsync(method);

        Assert.Equal([40, 10, 40], result.Generators[0].ScheduleMw.Select(mw => Math.Round(mw, 6)));
        Assert.Contains("30 MWh of load is shed", result.Warnings[0]);
        Assert.Equal(300 + (20 * 90), result.Cost.Fuel, 1e-6);
    }

    [Theory]
    [InlineData("bus,1,1,2,0", "must be unit or line")]
    [InlineData("unit,9,1,2,0", "row 9 of mpc.gen")]
    [InlineData("line,99,1,2,0", "row 99 of mpc.branch")]
    [InlineData("line,1,3,2,0", "run forwards")]
    [InlineData("line,1,3,25,0", "the day has 24 periods")]
    [InlineData("unit,1,1,2,-5", "cannot be negative")]
    public void A_bad_row_is_refused_by_its_line(string row, string cause)
    {
        var error = Assert.Throws<BadInputException>(() => ThreeVpps.WithFile("outages.csv", Header, row));

        Assert.All(["outages.csv, line 2", cause], part => Assert.Contains(part, error.Message));
    }
}
