using DerMarket.Cases;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Results;

namespace DerMarket.Tests.Grid;

public sealed class DispatchTests
{
    [Theory]
    [InlineData("toy")]
    [InlineData("six-bus")]
    [InlineData("six-bus-small")]
    [InlineData("rts-gmlc")]
    public void The_centralized_total_is_the_reference_value(string name) =>
        Assert.InRange(Repository.PointsAbove(name, "centralized", Repository.ReadReference(name).ClearCentrally().Cost.Total), -0.01, 0.01);

    [Theory]
    [InlineData("six-bus")]
    [InlineData("rts-gmlc")]
    [InlineData("province")]
    public void With_every_VPP_at_its_baseline_the_awards_cost_the_objective_and_the_reference_value(string name)
    {
        var day = Repository.ReadReference(name);
        var fleets = day.BuildFleets();
        using var dispatch = new Dispatch(day.Day, day.Day.Market.Vpps.Select(vpp => new Participant(vpp, fleets[vpp.Id].BaselineMw, IsFlexible: false)));

        var solution = dispatch.Model.Solve(Token);

        Assert.InRange(Repository.PointsAbove(name, "withoutDers", solution.Objective), -0.01, 0.01);
        Assert.Equal(solution.Objective, dispatch.ReadResult(solution).Cost.Total, 1e-3);
    }

    [Theory]
    [InlineData("rts-gmlc/MATPOWER/RTS_GMLC.m", 225806.07)]
    [InlineData("networks/case89pegase.m", 5733.37)]
    [InlineData("networks/pglib_opf_case5_pjm.m", 17479.90)]
    [InlineData("networks/pglib_opf_case118_ieee.m", 93132.68)]
    [InlineData("networks/pglib_opf_case162_ieee_dtc.m", 101268.29)]
    [InlineData("networks/pglib_opf_case1354_pegase.m", 1218096.86)]
    public void One_hour_without_uncertainty_is_the_published_DC_optimal_power_flow(string network, double total)
    {
        using var folder = new Scratch("toy");
        folder.Edit("network.m", _ => File.ReadAllText(Repository.Shared($"data/{network}")))
            .Edit("market.json", _ => """{ "fuelSegments": 200, "loadSheddingPrice": 100000 }""")
            .Edit("ders.csv", text => text.Split('\n')[0])
            .Edit("scenarios.csv", _ => "scenario,period\n1,1")
            .Edit("forecast.csv", _ => $"period,load\n1,{Case.ReadMarket(folder.Folder).Network.Buses.Sum(bus => bus.LoadMw)}");

        Assert.Equal(1, Case.Read(folder.Folder).ClearCentrally().Cost.Total / total, 1e-4);
    }

    [Fact]
    public void An_island_without_generation_sheds_its_load_and_the_result_warns()
    {
        var toy = Repository.ReadExample("toy");
        var network = toy.Day.Network with { Buses = [new Bus(1, 90, 0), new Bus(7, 10, 0)] };

        var result = (toy with { Day = toy.Day with { Network = network } }).ClearCentrally();

        Assert.Equal(30, result.ExpectedSheddingMwh, 1e-6);
        Assert.Contains(result.Warnings, warning => warning.StartsWith("30 MWh of load is shed", StringComparison.Ordinal));
    }
}
